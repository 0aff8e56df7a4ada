// Numbers, names and formulas as people read them.

import { h } from "./dom.js";

/** @type {(count: number | string) => string} */
export const grouped = (count) => BigInt(count).toLocaleString("en");

/** @type {(count: number | string, noun: string) => string} */
export const counted = (count, noun) => `${grouped(count)} ${noun}${Number(count) === 1 ? "" : "s"}`;

const FEW = 40;

/** @type {(items: (number | string)[], separator?: string) => string} */
export const firstFew = (items, separator = ", ") =>
  items.slice(0, FEW).join(separator) + (items.length > FEW ? ` and ${grouped(items.length - FEW)} more` : "");

/** @type {(value: number) => string} */
export const probability = (value) => (value === 0 ? "0" : value.toExponential(2));

/** @type {(text: string) => string} */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * A detail that opens with a parameter keeps its case: k is not K.
 * @type {(detail: string) => string}
 */
export const sentence = (detail) => `${/^(a|[a-z]{2,}) /.test(detail) ? capitalised(detail) : detail}.`;

/** @type {Record<string, string>} */
const PROPER_NAMES = {
  BERLEKAMP_MASSEY: "Berlekamp–Massey",
  GILBERT_VARSHAMOV: "Gilbert–Varshamov",
  LOG_MAP: "Log-MAP",
  MAX_LOG_MAP: "Max-log-MAP",
  MIN_SUM: "Min-sum",
  OSD: "Ordered statistics",
  SUM_PRODUCT: "Sum-product",
};

/** @type {(constant: string) => string} */
export const enumName = (constant) =>
  PROPER_NAMES[constant] ?? capitalised(constant.toLowerCase().replaceAll("_", " "));

/**
 * Raises exponents. Their carets stay, unseen, so that a copied formula can be pasted into a form.
 * @type {(text: string) => HTMLElement}
 */
export function withExponents(text) {
  const raised = (/** @type {string} */ digits) => h("sup", {}, h("span", { class: "caret" }, "^"), digits);
  return h("span", {}, text.split(/\^(\d+)/).map((part, index) => (index % 2 ? raised(part) : part)));
}

/** @type {(text: string) => HTMLElement} */
export const formula = (text) => h("span", { class: "formula" }, withExponents(text.replaceAll("a", "α")));
