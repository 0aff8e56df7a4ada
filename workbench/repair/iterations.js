// How an LDPC decoder closes in on a word: the checks that are unsatisfied after each iteration.

import { h } from "../ui/dom.js";
import { figure } from "../ui/figures.js";
import { scroller } from "../ui/layout.js";

const CAPTION = "Unsatisfied checks after each iteration";

/** @type {(counts: number[] | undefined) => HTMLElement | undefined} */
export function unsatisfiedChecks(counts) {
  if (!counts) return undefined;
  const most = Math.max(1, ...counts);
  const columns = counts.map((count, index) => {
    const bar = h("span", { class: count ? "bar" : "bar good" });
    bar.style.setProperty("--share", String(count / most));
    return h("li", {}, h("b", {}, count), bar, h("small", { "aria-hidden": "true" }, index + 1));
  });
  return figure(CAPTION, scroller(CAPTION, h("ol", { class: "iterations" }, columns)));
}
