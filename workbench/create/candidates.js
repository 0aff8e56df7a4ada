// The codes that a search puts forward, to choose from.

import { h, uniqueId } from "../ui/dom.js";
import { inPageWords } from "../ui/wording.js";

/** @typedef {import("../types.js").Candidate} Candidate */

/**
 * @param {Candidate[]} candidates
 * @param {(candidate: Candidate) => void} choose Called at once with the first.
 * @param {(candidate: Candidate) => string} [title] For those whose reasons do not name them.
 * @returns {HTMLElement}
 */
export function candidateList(candidates, choose, title) {
  const name = uniqueId();
  const options = candidates.map((candidate, index) =>
    h(
      "label",
      { class: "check" },
      h("input", { type: "radio", name, checked: index === 0, change: () => choose(candidate) }),
      h("span", {}, title && [h("strong", {}, title(candidate)), h("br")], inPageWords(candidate.reason)),
    )
  );
  choose(candidates[0]);
  return h("div", { class: "candidates", role: "radiogroup", "aria-label": "Candidates" }, options);
}
