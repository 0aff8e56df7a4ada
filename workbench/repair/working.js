// The working of the encoder and the decoder, as the server explains it.

import { h } from "../ui/dom.js";
import { diagram, facts } from "../ui/figures.js";
import { counted, enumName, firstFew, formula, withExponents } from "../ui/format.js";
import { disclosure, scroller } from "../ui/layout.js";
import { unsatisfiedChecks } from "./iterations.js";

/** @typedef {import("../types.js").Explanation} Explanation */
/** @typedef {import("../ui/dom.js").Child} Child */

const MAX_OPEN_BLOCKS = 4;

/** Every click decodes afresh, and must not close the steps on someone who is following them. */
let areStepsOpen = false;

/** @type {(summary: string, explanations: Explanation[]) => HTMLDetailsElement | false} */
function steps(summary, explanations) {
  const lines = (/** @type {Explanation} */ { block, steps: said }) => [
    explanations.length > 1 && h("h3", {}, `Block ${block}`),
    h("ol", { class: "steps" }, said.map((line) => h("li", {}, withExponents(line)))),
  ];
  return explanations.length > 0 && disclosure(summary, () => scroller(summary, explanations.map(lines)));
}

/** @type {(numbers: number[], inPowers?: string) => Child} */
const listed = (numbers, inPowers) =>
  inPowers ? formula(inPowers) : numbers.length > 0 && h("code", {}, numbers.join(" "));

/** @type {(explanation: Explanation, isOneOfMany: boolean) => HTMLElement} */
const findings = ({ block, decoder, locator, positions, diagram: trellis, ...elements }, isOneOfMany) =>
  h(
    "div",
    { class: "stack" },
    isOneOfMany && h("h3", {}, `Block ${block}`),
    facts([
      ["Algorithm", decoder !== "AUTO" && enumName(decoder)],
      ["Syndromes", listed(elements.syndromes, elements.syndromes_in_powers)],
      ["Error locator", locator && formula(locator)],
      ["Positions", positions.length > 0 && h("code", {}, firstFew(positions, " "))],
      ["Magnitudes", listed(elements.magnitudes, elements.magnitudes_in_powers)],
    ]),
    unsatisfiedChecks(elements.unsatisfied_checks),
    diagram("The survivor path on the trellis", trellis),
  );

/** @type {(explanations: Explanation[]) => Child} */
export const encoderWorking = (explanations) => steps("The encoder’s steps", explanations);

/** @type {(explanations: Explanation[]) => HTMLElement | null} */
export function decoderWorking(explanations) {
  const details = steps("The decoder’s steps", explanations);
  if (!details) return null;
  details.open = areStepsOpen;
  details.addEventListener("toggle", () => (areStepsOpen = details.open));
  return details;
}

/** @type {(decoded: import("../types.js").Decoded) => HTMLElement} */
export function decoderFindings({ explanations = [], blocks, frames, corrected, status, iterations }) {
  const isDamaged = (/** @type {Explanation} */ { block }) => blocks.some(({ index }) => index === block);
  const notable = explanations.length > 1 ? explanations.filter(isDamaged) : explanations;
  const rest = notable.length - MAX_OPEN_BLOCKS;
  const afterMarker = frames.reduce((left, frame) => left - frame.corrected, corrected);
  return h(
    "div",
    { class: "stack" },
    frames.length > 0 && status !== "FAILED" && afterMarker > 0 &&
      h("p", {}, `The stages after the marker repaired ${counted(afterMarker, "bit")}; their working is not shown.`),
    facts([["Iterations", iterations]]),
    notable.slice(0, MAX_OPEN_BLOCKS).map((explanation) => findings(explanation, explanations.length > 1)),
    rest > 0 && h("small", {}, `The steps cover ${counted(rest, "more damaged block")}.`),
  );
}
