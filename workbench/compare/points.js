// The channel settings to simulate: single values, and ranges as MATLAB writes them.

import { Problem } from "../api.js";
import { numberOrText, words } from "../ui/form.js";

/** The server refuses far fewer. This only keeps a slip from filling the browser's memory. */
const MAX_RANGE = 1000;

/** @type {(detail: string) => Problem} */
const refusal = (detail) => new Problem({ detail, reason: "INVALID_DATA", field: "points" });

/** @type {(word: string) => number[]} */
function expanded(word) {
  const parts = word.split(":").map(numberOrText);
  if (parts.length > 3 || parts.some((part) => typeof part !== "number")) {
    throw refusal(`${JSON.stringify(word)} is neither a number nor a range such as 0:0.5:6`);
  }
  const numbers = parts.map(Number);
  const [first, step, last] = [numbers[0], numbers.length === 3 ? numbers[1] : 1, numbers[numbers.length - 1]];
  // 0.3 / 0.1 is a little under 3.
  const steps = Math.floor((last - first) / step + 1e-9);
  if (step === 0 || steps < 0) throw refusal(`the range ${word} never reaches its end; write first:step:last`);
  if (steps >= MAX_RANGE) throw refusal(`the range ${word} has too many points; take a longer step`);
  const decimals = Math.min(100, Math.max(0, 9 - Math.floor(Math.log10(Math.abs(step)))));
  const at = (/** @type {number} */ index) => (index ? Number((first + index * step).toFixed(decimals)) : first);
  return Array.from({ length: steps + 1 }, (_, index) => at(index));
}

/** @type {(text: string) => number[]} Each once, in the order given. */
export function parsePoints(text) {
  const points = words(text.replace(/\s*:\s*/g, ":")).flatMap(expanded);
  if (points.length === 0) throw refusal("give at least one point");
  return [...new Set(points)];
}
