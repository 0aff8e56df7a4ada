// Choosing among the decoders that the server lists for a code, and how hard they try.

import { fill, h } from "./dom.js";
import { Form } from "./form.js";
import { enumName } from "./format.js";
import { LABELS } from "./wording.js";

/** @typedef {import("../types.js").Described} Described */
/** @typedef {import("../types.js").Json} Json */

const NEED_SOFT_INPUT = ["CHASE", "HADAMARD", "OSD"];
/** @type {Record<string, string[]>} The decoders that each setting is for. */
const SETTINGS = { max_iterations: ["MIN_SUM", "MAX_LOG_MAP"], list_size: ["SUCCESSIVE_CANCELLATION"] };

/** @type {(code: Described | undefined, setting: string) => boolean} */
const takes = (code, setting) => SETTINGS[setting].some((name) => code?.properties.decoders?.includes(name));

/** @type {(code: Described, request: Json) => Json} A request without the settings that the code would refuse. */
export const suitedTo = (code, request) =>
  Object.fromEntries(Object.entries(request).filter(([field]) => !(field in SETTINGS) || takes(code, field)));

export class DecoderChoice {
  constructor() {
    this.form = new Form([
      { path: "decoder", label: "Decoder", options: { "": "Automatic" }, wide: true },
      { path: "max_iterations", label: LABELS.max_iterations },
      { path: "list_size", label: LABELS.list_size },
    ]);
    this.element = this.form.element;
    for (const setting of Object.keys(SETTINGS)) this.form.input(setting).setAttribute("placeholder", "Default");
    this.offer(undefined);
  }

  /**
   * A choice stays if the code takes it.
   * @param {Described | undefined} code
   * @param {boolean} [isHard] Whether the input is known to be hard decisions.
   */
  offer(code, isHard = false) {
    const names = (code?.properties.decoders ?? []).filter((name) => !(isHard && NEED_SOFT_INPUT.includes(name)));
    const menu = this.form.input("decoder");
    const chosen = names.includes(menu.value) ? menu.value : "";
    fill(menu, menu.firstChild, names.map((value) => h("option", { value }, enumName(value))));
    menu.value = chosen;
    for (const setting of Object.keys(SETTINGS)) this.form.offer(this.form.input(setting), takes(code, setting));
    this.element.hidden = names.length === 0;
  }

  reset() {
    for (const { input } of this.form.entries) input.value = "";
  }
}
