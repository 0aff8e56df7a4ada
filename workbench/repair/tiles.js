// Lays a coded message out as tiles, a symbol each, grouped by block or trellis step.

import { isModern } from "../codes/families.js";
import { byteInHex } from "../ui/bytes.js";
import { h } from "../ui/dom.js";
import { formula, grouped } from "../ui/format.js";

/** @typedef {Pick<import("./transmission.js").Transmission, "code" | "form" | "symbols">} Word */

export const MAX_TILES = 1024;

/**
 * The symbols in a group, and how many at its end are parity. That is 0 where the spec does not put them last.
 * @type {(sent: Word) => {size: number, parity: number}}
 */
function grouping({ code: { spec, properties: { n = 0, k = 0 } }, symbols }) {
  if (spec.crc) return { size: symbols.length, parity: spec.crc.width };
  if (spec.convolutional) return { size: spec.convolutional.puncture ? symbols.length : n, parity: 0 };
  if (spec.chain) return { size: 8, parity: 0 };
  if (isModern(spec)) {
    const { accumulator, circulants, punctured } = spec.ldpc ?? {};
    return { size: n, parity: (accumulator || circulants) && !punctured ? n - k : 0 };
  }
  /** @type {{op: string}[]} */
  const changes = spec.modify ?? [];
  const keepsOrder = changes.every(({ op }) => op === "SHORTEN" || op === "EXTEND");
  const showsMessage = !spec.linear && !spec.reed_muller && !spec.non_systematic;
  const parityIsLast = keepsOrder && showsMessage && !spec.lowest_degree_first;
  const depth = spec.interleave ?? 1;
  return { size: n * depth, parity: parityIsLast ? (n - k) * depth : 0 };
}

/** @type {(sent: Word, position: number) => boolean} */
export function isParity(sent, position) {
  const { size, parity } = grouping(sent);
  const groupEnd = Math.min(position - (position % size) + size, sent.symbols.length);
  return position >= groupEnd - parity;
}

/** @type {(sent: Pick<Word, "code">) => number} */
export const alphabetOf = (sent) => sent.code.properties.alphabet ?? 2;

/** @type {(sent: Pick<Word, "code">) => string} */
export const unitOf = (sent) => ({ 2: "bit", 256: "byte" })[alphabetOf(sent)] ?? "symbol";

/**
 * What a tile reads: its power of α if that is given, and a byte in hex. Part of a text has its character above.
 * @param {Word} sent
 * @param {number} position
 * @param {number} value
 * @param {string} [power]
 * @returns {import("../ui/dom.js").Child}
 */
export function face(sent, position, value, power) {
  const isByte = alphabetOf(sent) === 256;
  const number = power ? formula(power) : isByte ? byteInHex(value) : value;
  if (!isByte || sent.form !== "text" || grouping(sent).parity === 0 || isParity(sent, position)) return number;
  const character = value > 0x20 && value < 0x7f ? String.fromCharCode(value) : value === 0x20 ? "\u00a0" : "·";
  return [h("b", {}, character), h("small", {}, number)];
}

/**
 * @param {Word} sent
 * @param {HTMLElement[]} tiles For the first symbols, up to MAX_TILES.
 * @param {import("../ui/dom.js").Attributes} attributes
 * @returns {HTMLElement}
 */
export function arrange(sent, tiles, attributes) {
  const { size } = grouping(sent);
  const groups = [];
  for (let first = 0; first < tiles.length; first += size) {
    groups.push(h("div", { class: "group" }, tiles.slice(first, first + size)));
  }
  tiles.forEach((tile, position) => tile.classList.toggle("parity", isParity(sent, position)));
  const rest = sent.symbols.length - tiles.length;
  return h(
    "div",
    { class: `tiles of-${unitOf(sent)}s`, ...attributes },
    groups,
    rest > 0 && h("small", {}, `and ${grouped(rest)} more, not shown`),
  );
}
