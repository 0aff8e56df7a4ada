// Decodes the user's own words or capture, with a code that they name or that identify finds.

import { remember } from "../address.js";
import { post, send } from "../api.js";
import { codeChoice, codeInput } from "../ui/code-choice.js";
import { DecoderChoice } from "../ui/decoder-choice.js";
import { h } from "../ui/dom.js";
import { control, Form, onSubmit } from "../ui/form.js";
import { card, disclosure, exampleChips, page } from "../ui/layout.js";
import { emptyState, Panel } from "../ui/panel.js";
import { Source } from "../ui/source.js";
import { LABELS } from "../ui/wording.js";
import { capture, FORMS } from "./capture.js";
import { identify } from "./identify.js";
import { report } from "./report.js";
import { decodeAll } from "./run.js";
import { FORMATS } from "./samples.js";

const EXAMPLES = {
  "A damaged word": { code: "dvb-rs-204-188", text: "00 00 6c 6c 6f e8 1f bd 0f 8b 4a 8c 73 53 3b 81 9f c7 a8 55 55" },
  "Frames of an unknown CRC": { code: "", text: "d37d2f523530c1f3\ncce7a9a91a982de41b8cc8" },
  "Soft values": { code: "conv-7-5", text: "-0.9 -1.1 -0.8 1.2 0.7 -0.2 0.9 -1.0 1.1 -0.6 -1.3 -0.8" },
};
const SAMPLES = Object.fromEntries(Object.entries(FORMATS).map(([name, { label }]) => [name, label]));

/** @type {import("../ui/form.js").Field[]} */
const READING = [
  { path: "joined", label: "The lines are one word", kind: "check" },
  { path: "form", label: "Written as", options: { "": "Automatic", ...FORMS } },
  { path: "sample_format", label: LABELS.sample_format, options: { "": "Automatic", ...SAMPLES } },
];
/** @type {import("../ui/form.js").Field[]} */
const OPTIONS = [
  { path: "invert", label: "Flip every sample", kind: "check" },
  { path: "whole_words", label: LABELS.whole_words, kind: "check" },
  { path: "message_bits", label: LABELS.message_bits, hint: "If it was padded" },
  { path: "erasures", label: "Erasures", kind: "numbers", hint: "Positions, from 0" },
];

/** @type {(query: URLSearchParams, life: AbortSignal) => HTMLElement} */
export function decodePage(query, life) {
  const start = () => emptyState("Nothing decoded yet", "Paste a word or drop a capture, and press Decode.");
  const [found, result] = [new Panel(), new Panel(start())];
  const source = new Source("Received", () => {
    found.show();
    result.show(start());
  });
  const code = codeInput(query.get("code") ?? "");
  const [reading, options] = [new Form(READING), new Form(OPTIONS)];
  const decoder = new DecoderChoice();
  const [alignment, midway] = [h("input", { type: "checkbox" }), h("input", { type: "checkbox" })];

  /**
   * Looks the code up, and offers its decoders.
   * @param {AbortSignal} signal
   */
  async function describe(signal) {
    const choice = codeChoice(code.value);
    /** @type {import("../types.js").Described} */
    const described = await send(post("v1/analyze", choice), signal);
    decoder.offer(described);
    return { choice, code: described };
  }

  /** @param {import("./capture.js").Capture} [identified] As identify had it. */
  function decode(identified) {
    remember("decode", { code: code.value.trim() });
    result.run(async (signal) => {
      const received = identified ?? await capture(source, reading.read());
      const described = await describe(signal);
      const joining = alignment.checked ? { auto_sync: true } : midway.checked && { mid_stream: true };
      const chosen = { ...options.read(), ...decoder.form.read(), ...joining };
      return report(await decodeAll({ received, ...described, options: chosen }, signal), signal);
    }, { form: options });
  }

  function findCode() {
    result.show();
    found.run(async (signal) => {
      const received = await capture(source, reading.read());
      return identify(received, (candidate, { autoSync, midStream }) => {
        code.value = candidate.code ?? JSON.stringify(candidate.spec);
        alignment.checked = autoSync;
        midway.checked = midStream;
        decode(received);
      }, signal);
    });
  }

  function submit() {
    found.show();
    if (code.value.trim()) decode();
    else findCode();
  }

  const form = onSubmit(
    submit,
    source.element,
    reading.element,
    control("Code", code, "Leave it empty to have it identified."),
    h("label", { class: "check" }, alignment, LABELS.auto_sync),
    h("label", { class: "check" }, midway, LABELS.mid_stream),
    disclosure("More options", () => [options.element, decoder.element]),
    h(
      "div",
      { class: "row" },
      h("button", { class: "primary" }, "Decode"),
      h("button", { type: "button", click: findCode }, "Identify"),
    ),
  );
  // Decode reports a code that cannot be found, so nothing is said of it here.
  const lookUp = () => code.value.trim() && describe(life).catch(() => decoder.offer(undefined));
  code.addEventListener("change", lookUp);
  lookUp();
  const examples = exampleChips(EXAMPLES, (example) => {
    form.reset();
    source.hold(undefined);
    source.text.value = example.text;
    code.value = example.code;
    submit();
  });
  return source.catchDrops(page(
    "Decode your own data",
    "Paste received words, or drop a capture from a demodulator. Name the code, or let it be found.",
    examples,
    h("div", { class: "split" }, card("Input", form), h("div", { class: "stack" }, found.element, result.element)),
  ));
}
