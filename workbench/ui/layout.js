// The frames that pages are made of.

import { h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */

/** @type {(title: string, lead: Child, ...children: Child[]) => HTMLElement} */
export const page = (title, lead, ...children) =>
  h("div", { class: "page" }, h("header", { class: "intro" }, h("h1", {}, title), h("p", {}, lead)), ...children);

/** @type {(title: Child, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) => h("section", { class: "card stack" }, h("h2", {}, title), ...children);

/**
 * A row of the lesser things at the foot of a card. Whichever is open takes the whole width.
 * @type {(...children: Child[]) => HTMLElement}
 */
export const extras = (...children) => h("div", { class: "extras" }, ...children);

/**
 * @template Example
 * @param {Record<string, Example>} examples By name.
 * @param {(example: Example) => void} load
 * @returns {HTMLElement}
 */
export function exampleChips(examples, load) {
  const chips = Object.entries(examples).map(([name, example]) =>
    h("button", { type: "button", class: "chip", click: () => load(example) }, name)
  );
  return h("div", { class: "row tight", role: "group", "aria-label": "Examples" }, h("small", {}, "Examples"), chips);
}

/**
 * A section that opens on request, and is built when it first does.
 * @type {(summary: Child, build: () => Child) => HTMLDetailsElement}
 */
export function disclosure(summary, build) {
  const details = h("details", {}, h("summary", {}, summary));
  details.addEventListener("toggle", () => details.append(h("div", { class: "stack" }, build())), { once: true });
  return details;
}

/**
 * Wide or long content, which the keyboard can scroll.
 * @type {(label: string, content: Child) => HTMLElement}
 */
export const scroller = (label, content) =>
  h("div", { class: "scroller", role: "group", "aria-label": label, tabindex: 0 }, content);
