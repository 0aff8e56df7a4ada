// Forms that are described by a list of fields and read as a request. The server judges the values.

import { h, uniqueId } from "./dom.js";

/** @typedef {import("../types.js").Json} Json */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */

/**
 * @typedef {object} Field
 * @property {string} path Where the value goes in the request, such as "field.order".
 * @property {string} label
 * @property {"number" | "text" | "numbers" | "list" | "lines" | "document" | "check"} [kind] A number by default.
 * @property {Record<string, string>} [options] The labels of a menu, by value.
 * @property {string} [value]
 * @property {{menu: string, values: Record<string, string>}} [follows] Its value for each choice of the menu at that
 *   path, until it is edited.
 * @property {{menu: string, value: string}} [only] It is shown and read only with this choice of the menu at that path.
 * @property {string} [hint]
 * @property {boolean} [wide]
 */

const TYPING_PAUSE_MS = 250;

/**
 * What is not plainly a number stays text, for the server to refuse in its own words.
 * @type {(text: string) => number | string}
 */
export const numberOrText = (text) => (/^-?(\d{1,15}\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(text) ? Number(text) : text);

/** @type {(text: string) => string[]} */
export const words = (text) => text.split(/[\s,;]+/).filter(Boolean);

/** @type {(label: string, input: Input, hint?: string) => HTMLElement} */
export function control(label, input, hint = "") {
  input.id = uniqueId();
  if (hint) input.setAttribute("aria-describedby", `${input.id}-hint`);
  const note = hint !== "" && h("small", { id: `${input.id}-hint` }, hint);
  return h("div", { class: "control" }, h("label", { for: input.id }, label), input, note);
}

/** @type {(value: string, attributes?: import("./dom.js").Attributes) => HTMLInputElement} */
export const textInput = (value, attributes = {}) =>
  h("input", { type: "text", value, spellcheck: "false", autocomplete: "off", autocapitalize: "off", ...attributes });

/** @type {(options: Record<string, string>, chosen?: string) => HTMLSelectElement} */
export const menu = (options, chosen) =>
  h(
    "select",
    {},
    Object.entries(options).map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );

/**
 * Radio buttons in a row.
 * @param {string} label
 * @param {Record<string, string>} options
 * @param {(value: string) => void} choose
 * @param {string} [chosen]
 * @returns {HTMLElement}
 */
export function segments(label, options, choose, chosen = Object.keys(options)[0]) {
  const name = uniqueId();
  const radios = Object.entries(options).map(([value, text]) =>
    h("label", {}, h("input", { type: "radio", name, checked: value === chosen, change: () => choose(value) }), text)
  );
  return h("div", { class: "segments", role: "radiogroup", "aria-label": label }, radios);
}

/** @type {(submit: () => void, ...children: Child[]) => HTMLFormElement} */
export function onSubmit(submit, ...children) {
  const form = h("form", { class: "stack" }, ...children);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return form;
}

/**
 * Acts once the typing in a box pauses.
 * @param {Input} input
 * @param {() => void} act
 * @returns {() => void} Forgets any typing that has not been acted on.
 */
export function afterTyping(input, act) {
  let timer = 0;
  const cancel = () => clearTimeout(timer);
  input.addEventListener("input", () => {
    cancel();
    timer = setTimeout(act, TYPING_PAUSE_MS);
  });
  return cancel;
}

/** @type {(field: Field) => Input} */
function inputOf({ kind, options, value = "" }) {
  if (options) return menu(options, value);
  if (kind === "check") return h("input", { type: "checkbox" });
  const hasLines = kind === "lines" || kind === "document";
  return hasLines ? h("textarea", { rows: 5, spellcheck: "false" }, value) : textInput(value);
}

/** @type {(field: Field, input: Input) => unknown} */
function valueOf({ kind = "number" }, input) {
  if (kind === "check") return /** @type {HTMLInputElement} */ (input).checked || undefined;
  const text = input.value.trim();
  if (!text) return undefined;
  if (kind === "lines") return text.split(/\s*\n\s*/);
  if (kind === "list") return text.split(/\s*[,;]\s*|(?<!\+\s*)\s+(?!\s*\+)/).filter(Boolean);
  if (kind === "numbers") return words(text).map(numberOrText);
  return kind === "number" ? numberOrText(text) : text;
}

export class Form {
  /** @param {Field[]} fields */
  constructor(fields) {
    this.entries = fields.map((field) => ({ field, input: inputOf(field) }));
    this.element = h(
      "div",
      { class: "fields" },
      this.entries.map(({ field, input }) => {
        if (field.kind === "check") return h("label", { class: "check" }, input, field.label);
        const element = control(field.label, input, field.hint);
        element.classList.toggle("wide", field.wide || input instanceof HTMLTextAreaElement);
        return element;
      }),
    );
    for (const { field: { only }, input } of this.entries) {
      if (!only) continue;
      const leader = this.input(only.menu);
      const reveal = () => this.offer(input, leader.value === only.value);
      leader.addEventListener("change", reveal);
      reveal();
    }
    for (const { field: { follows }, input } of this.entries) {
      const leader = follows && this.input(follows.menu);
      if (!follows || !leader) continue;
      input.value = follows.values[leader.value];
      leader.addEventListener("change", () => {
        if (Object.values(follows.values).includes(input.value)) input.value = follows.values[leader.value];
      });
    }
  }

  /**
   * @param {string} path
   * @returns {Input}
   */
  input(path) {
    const entry = this.entries.find(({ field }) => field.path === path);
    if (!entry) throw new Error(`the form has no ${path}`);
    return entry.input;
  }

  /**
   * Shows a field, or hides it and leaves it out of the request.
   * @param {Input} input
   * @param {boolean} isOffered
   */
  offer(input, isOffered) {
    input.disabled = !isOffered;
    input.parentElement?.toggleAttribute("hidden", !isOffered);
  }

  /** @returns {Json} The fields that are filled in, each at its path. */
  read() {
    /** @type {Json} */
    const request = {};
    for (const { field, input } of this.entries) {
      const value = valueOf(field, input);
      if (value === undefined || input.disabled) continue;
      const keys = field.path.split(".");
      const parent = keys.slice(0, -1).reduce((object, key) => (object[key] = object[key] ?? {}), request);
      parent[keys[keys.length - 1]] = value;
    }
    return request;
  }

  /**
   * Marks the field that a problem names, and no other.
   * @param {string} path
   */
  blame(path) {
    const named = `.${path.replace(/\[\d+\]$/, "")}`;
    for (const { field, input } of this.entries) {
      input.setAttribute("aria-invalid", String(named.endsWith(`.${field.path}`)));
    }
  }
}
