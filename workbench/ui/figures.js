// Ways to show an answer: facts, tables and drawings.

import { h } from "./dom.js";
import { grouped } from "./format.js";
import { scroller } from "./layout.js";

/** @typedef {import("./dom.js").Child} Child */

/** A drawing up to this wide can be made out whole on a phone. */
const WIDEST_FITTED = 840;
const LEAST_SCALE = 0.75;
export const MAX_ROWS = 256;

/**
 * Terms and their values. A term without a value is left out.
 * @type {(entries: [string, Child][], look?: "facts" | "figures") => HTMLElement}
 */
export function facts(entries, look = "facts") {
  const known = entries.filter(([, value]) => value !== undefined && value !== false && value !== "");
  return h("dl", { class: look }, known.map(([term, value]) => h("div", {}, h("dt", {}, term), h("dd", {}, value))));
}

/** @type {(label: string, headings: Child[], rows: Child[][]) => HTMLElement} */
export function table(label, headings, rows) {
  const head = h("thead", {}, h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading))));
  const body = h("tbody", {}, rows.map((row) => h("tr", {}, row.map((cell) => h("td", {}, cell)))));
  return scroller(label, h("table", { "aria-label": label }, head, body));
}

/** @type {(total: number) => HTMLElement | false} */
export const cutNote = (total) =>
  total > MAX_ROWS && h("small", {}, `The first ${MAX_ROWS} of ${grouped(total)} rows.`);

/** @type {(label: string, headings: string[], rows: Child[][] | undefined) => HTMLElement | undefined} */
export const longTable = (label, headings, rows) =>
  rows && h("div", { class: "stack" }, table(label, headings, rows.slice(0, MAX_ROWS)), cutNote(rows.length));

/** @type {(caption: string, content: Child) => HTMLElement} */
export const figure = (caption, content) => h("figure", {}, h("figcaption", {}, caption), content);

/**
 * One of the server's SVG drawings. As an image it can run nothing. A small one shrinks to fit, and a large
 * one scrolls.
 * @type {(caption: string, drawing: string | undefined) => Child}
 */
export function diagram(caption, drawing) {
  if (!drawing) return null;
  const image = h("img", { alt: caption, src: `data:image/svg+xml,${encodeURIComponent(drawing)}` });
  const width = Number(/ width="(\d+)"/.exec(drawing)?.[1]);
  if (width > WIDEST_FITTED) image.style.minWidth = `${LEAST_SCALE * width}px`;
  return figure(caption, scroller(caption, image));
}

/** @type {(label: string, value: unknown) => HTMLElement} */
export const json = (label, value) => scroller(label, h("pre", {}, JSON.stringify(value, null, 2)));
