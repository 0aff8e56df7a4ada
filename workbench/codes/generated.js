// Source code and test vectors for a code, each made when it is chosen.

import { post, Problem, send } from "../api.js";
import { curlButton } from "../ui/curl.js";
import { fill, h } from "../ui/dom.js";
import { downloadButton } from "../ui/download.js";
import { Form, segments } from "../ui/form.js";
import { counted } from "../ui/format.js";
import { card, extras, scroller } from "../ui/layout.js";
import { emptyState, Panel } from "../ui/panel.js";
import { inPageWords, LABELS } from "../ui/wording.js";

const LANGUAGES = {
  C: "C",
  VERILOG: "Verilog",
  VECTORS_JSON: "JSON vectors",
  VECTORS_C: "C vectors",
  VECTORS_READMEMH: "$readmemh vectors",
};
/** @type {Record<string, import("../ui/form.js").Field[]>} */
const CRC_OPTIONS = {
  C: [{ path: "bitwise", label: "A bit at a time, without a table", kind: "check" }],
  VERILOG: [{ path: "data_width", label: LABELS.data_width, value: "8" }],
};
const MAX_SHOWN_CHARACTERS = 40000;

/** @type {(file: {name: string, text: string}) => HTMLElement} */
function listing({ name, text }) {
  const rest = text.length - MAX_SHOWN_CHARACTERS;
  return h(
    "div",
    { class: "stack source-file" },
    extras(h("h3", {}, name), downloadButton(`Download ${name}`, name, () => text)),
    scroller(name, h("pre", {}, text.slice(0, MAX_SHOWN_CHARACTERS))),
    rest > 0 && h("small", {}, `The download has ${counted(rest, "more character")}.`),
  );
}

/** @type {(code: import("../types.js").Described, choice: import("../types.js").CodeChoice) => HTMLElement} */
export function generated({ spec }, choice) {
  const panel = new Panel(
    h("p", { class: "muted" }, "Choose C for firmware, Verilog for an FPGA, or vectors to test your own."),
  );
  const forms = Object.fromEntries(Object.entries(spec.crc ? CRC_OPTIONS : {}).map(([language, fields]) => {
    const form = new Form(fields);
    form.element.addEventListener("change", () => show(language));
    return [language, form];
  }));
  const options = h("div", { class: "stack" });

  /** @param {string} language */
  function choose(language) {
    fill(options, forms[language]?.element);
    show(language);
  }

  /** @param {string} language */
  function show(language) {
    const form = forms[language];
    const call = post("v1/generate", { ...choice, language, ...form?.read() });
    panel.run(async (signal) => {
      try {
        /** @type {{files: {name: string, text: string}[]}} */
        const { files } = await send(call, signal);
        return [files.map(listing), curlButton(() => [call])];
      } catch (error) {
        if (!(error instanceof Problem && error.field === "language")) throw error;
        return emptyState("Not for this code", inPageWords(error.message));
      }
    }, { form });
  }

  return card("Source code", segments("What to generate", LANGUAGES, choose, ""), options, panel.element);
}
