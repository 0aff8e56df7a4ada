// A region that shows the result of its latest task, or why that failed.

import { Problem } from "../api.js";
import { fill, h } from "./dom.js";
import { enumName } from "./format.js";
import { askForKey } from "./key.js";
import { inPageWords, placeInSpec } from "./wording.js";

/** @typedef {import("./dom.js").Child} Child */

/** @type {Record<string, string>} */
const HEADINGS = {
  INVALID_SPEC: "That cannot be built",
  INVALID_DATA: "That input does not fit",
  UNAUTHENTICATED: "This server needs an API key",
  FORBIDDEN: "That is not allowed",
  NOT_FOUND: "Not found",
  ALREADY_EXISTS: "That name is taken",
  LIMIT_EXCEEDED: "That is too large",
  OVERLOADED: "The server is busy",
  UNAVAILABLE: "The server is unavailable",
  DEADLINE_EXCEEDED: "That took too long",
};
const PASSING_REASONS = ["OVERLOADED", "UNAVAILABLE", "DEADLINE_EXCEEDED"];
const KEY_REASONS = ["UNAUTHENTICATED", "FORBIDDEN"];

/** @type {(title: string, advice: Child) => HTMLElement} */
export const emptyState = (title, advice) => h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, advice));

/**
 * @param {unknown} error
 * @param {() => void} [retry]
 * @returns {HTMLElement}
 */
export function problemNotice(error, retry) {
  const { message, reason, field } = error instanceof Problem ? error : new Problem({ detail: String(error) });
  return h(
    "div",
    { class: "notice bad", role: "alert" },
    h("strong", {}, HEADINGS[reason] ?? "That did not work"),
    h("p", {}, inPageWords(message), placeInSpec(field) && [" (", h("code", {}, placeInSpec(field)), ")"]),
    // A refusal that blames a field, as of a built-in name, is the same with any key.
    KEY_REASONS.includes(reason) && !field && h("button", { type: "button", click: askForKey }, "Enter a key"),
    PASSING_REASONS.includes(reason) && retry && h("button", { type: "button", click: retry }, "Try again"),
  );
}

/** @type {(warning: import("../types.js").Warning) => HTMLElement} */
export const warningNote = ({ reason, detail }) =>
  h("div", { class: "notice warn", role: "note" }, h("strong", {}, enumName(reason)), h("p", {}, inPageWords(detail)));

export class Panel {
  /** @param {Child} [placeholder] */
  constructor(placeholder) {
    this.element = h("div", { class: "panel stack" }, placeholder);
    this.current = new AbortController();
  }

  /**
   * Shows something at once, and abandons any task.
   * @param {Child} [content]
   */
  show(content) {
    this.current.abort();
    this.element.removeAttribute("aria-busy");
    fill(this.element, content);
  }

  /**
   * Runs a task in place of any earlier one.
   * @param {(signal: AbortSignal) => Promise<Child>} task
   * @param {{form?: import("./form.js").Form, writes?: boolean}} [options] The form marks the field at fault. A task
   *   that only reads runs again by itself once it has the key that it lacked.
   */
  async run(task, options = {}) {
    this.current.abort();
    this.current = new AbortController();
    const { signal } = this.current;
    this.element.setAttribute("aria-busy", "true");
    options.form?.blame("");
    try {
      const content = await task(signal);
      if (!signal.aborted) this.show(content);
    } catch (error) {
      if (signal.aborted) return;
      const retry = () => this.run(task, options);
      this.show(problemNotice(error, retry));
      if (!(error instanceof Problem)) throw error;
      options.form?.blame(error.field);
      this.current = new AbortController();
      if (error.reason === "UNAUTHENTICATED" && !options.writes) {
        document.addEventListener("keychange", retry, { signal: this.current.signal });
      }
    }
  }
}
