// Choosing a code. Wherever the workbench takes a name it takes a spec in JSON too, so a code can be tried unsaved.

import { get, listAll, Problem } from "../api.js";
import { byId, fill, h } from "./dom.js";
import { textInput } from "./form.js";

/** @type {(text: string) => import("../types.js").Json} */
export function parseSpec(text) {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Problem({
      detail: `the spec is not JSON: ${/** @type {Error} */ (error).message}`,
      reason: "INVALID_SPEC",
    });
  }
}

/** @type {(text: string) => boolean} */
export const isSpec = (text) => text.trimStart().startsWith("{");

/** @type {(text: string) => import("../types.js").CodeChoice} */
export const codeChoice = (text) => (isSpec(text) ? { spec: parseSpec(text) } : { code: text.trim() });

let areNamesFetched = false;

/** The names that code inputs offer are fetched again when next they are wanted. */
export function forgetCodeNames() {
  areNamesFetched = false;
}

/** The whole listing is large, so it waits for an input's focus. Inputs work without it, so a failure is not shown. */
async function suggestCodeNames() {
  if (areNamesFetched) return;
  areNamesFetched = true;
  const codes = await listAll(get("v1/codes?page_size=1000"), "codes").catch(forgetCodeNames);
  if (codes) fill(byId("code-names"), codes.map(({ name }) => h("option", { value: name })));
}

/** @type {(value: string) => HTMLInputElement} */
export const codeInput = (value) =>
  textInput(value, { list: "code-names", placeholder: "A name, or a spec in JSON", focus: suggestCodeNames });
