// A long run of symbols as a strip, with places marked on it.

import { h } from "./dom.js";

/** @typedef {{first: number, count: number, tone?: string}} Run */

/** Finer than a screen shows. It bounds the marks that a large capture makes. */
const RESOLUTION = 2000;

/** @type {(positions: number[], tone?: string) => Run[]} */
export const runsAt = (positions, tone) => positions.map((first) => ({ first, count: 1, tone }));

/**
 * @param {string} label
 * @param {number} total
 * @param {Run[]} runs Those of a tone that touch are drawn as one.
 * @returns {HTMLElement}
 */
export function strip(label, total, runs) {
  /** @type {Run[]} */
  const joined = [];
  /** @type {Map<string | undefined, Run>} */
  const latest = new Map();
  for (const { first, count, tone } of [...runs].sort((a, b) => a.first - b.first)) {
    const last = latest.get(tone);
    if (last && first - (last.first + last.count) <= total / RESOLUTION) {
      last.count = Math.max(last.count, first + count - last.first);
    } else {
      joined.push({ first, count, tone });
      latest.set(tone, joined[joined.length - 1]);
    }
  }
  const share = (/** @type {number} */ count) => `${(100 * count) / total}%`;
  const marks = joined.map(({ first, count, tone }) => {
    const mark = h("span", { class: tone });
    Object.assign(mark.style, { left: share(first), width: share(Math.min(count, total - first)) });
    return mark;
  });
  return h("div", { class: "strip", role: "img", "aria-label": label }, marks);
}
