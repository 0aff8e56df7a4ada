// The first page: encode a message, damage it, and see it repaired.

import { addressOf, remember } from "../address.js";
import { send } from "../api.js";
import { summary } from "../codes/properties.js";
import { codeInput, isSpec } from "../ui/code-choice.js";
import { curlButton } from "../ui/curl.js";
import { DecoderChoice } from "../ui/decoder-choice.js";
import { fill, h } from "../ui/dom.js";
import { afterTyping, control, menu, onSubmit, segments, textInput } from "../ui/form.js";
import { card, exampleChips, extras, page } from "../ui/layout.js";
import { emptyState, Panel, warningNote } from "../ui/panel.js";
import { DamageBoard } from "./board.js";
import { bulkDamage } from "./bulk-damage.js";
import { outcome } from "./outcome.js";
import { transmit } from "./transmission.js";
import { encoderWorking } from "./working.js";

const EXAMPLES = {
  "Reed–Solomon": { code: "dvb-rs-204-188", form: "text", message: "Hello from orbit" },
  "Hamming": { code: "hamming-7-4", form: "bits", message: "1011 0010" },
  "Viterbi trellis": { code: "conv-7-5", form: "bits", message: "1011 0010" },
  "LDPC": { code: "ccsds-tc-128", form: "text", message: "Go home!" },
  "CRC": { code: "crc-8", form: "text", message: "Hi!" },
  "Compact disc": { code: "cd-circ", form: "text", message: "A scratch is no silence.".repeat(40) },
};
const FORMS = {
  text: "Text",
  hex: "Hex",
  bits: "Bits",
  symbols: "Symbols",
  powers: "Powers of α",
  polynomial: "Polynomial",
};
const NOTATIONS = { integers: "Integers", powers: "Powers" };
const TOOLS = { corrupt: "Corrupt", erase: "Erase" };

/** @type {(number: number, title: string) => import("../ui/dom.js").Child} */
const step = (number, title) => [h("span", { class: "step", "aria-hidden": "true" }, number), title];

/** @type {(code: import("../types.js").Described) => boolean} Whether its working has more than bits in it. */
const hasElements = ({ properties: { alphabet = 2, generator, designed_distance: designed } }) =>
  alphabet > 2 || Boolean(generator && designed);

/** @type {(board: DamageBoard) => HTMLElement} */
const tools = (board) =>
  h(
    "div",
    { class: "row" },
    board.canErase && segments("What a click does", TOOLS, (tool) => (board.erasing = tool === "erase")),
    h("button", { type: "button", click: () => board.corruptAtRandom() }, "Corrupt one at random"),
    h("button", { type: "button", class: "quiet", click: () => board.restore() }, "Undo all"),
  );

/** @type {(query: URLSearchParams) => HTMLElement} */
export function repairPage(query) {
  const start = { ...EXAMPLES["Reed–Solomon"], ...Object.fromEntries(query) };
  const inputs = { code: codeInput(start.code), form: menu(FORMS, start.form), message: textInput(start.message) };
  const decoder = new DecoderChoice();
  // The link outlives each message, since tabbing out of the code's box both sends one and lands on it.
  const [about, link] = [h("span"), h("a", {}, "About this code")];
  const [damage, encoding, repair] = [new Panel(), new Panel(), new Panel()];
  const notationChoice = h(
    "div",
    { class: "row tight" },
    h("small", {}, "Write elements as"),
    segments("Write elements as", NOTATIONS, () => {
      showEncoding();
      decode();
    }),
  );
  const [, powersButton] = notationChoice.querySelectorAll("input");
  const inPowers = () => powersButton.checked && !notationChoice.hidden;
  /** @type {DamageBoard | undefined} */
  let board;
  const forgetTyping = afterTyping(inputs.message, () => edit());

  function decode() {
    const damaged = board;
    const choices = { ...decoder.form.read(), ...(inPowers() && { powers: true }) };
    if (damaged) repair.run((signal) => outcome(damaged, choices, signal), { form: decoder.form });
    else repair.show(emptyState("Nothing to repair yet", "A message has to be sent first."));
  }

  /** The switch asks for the encoder's steps again, and leaves the damage as it is. */
  function showEncoding() {
    const sent = board?.sent;
    if (!sent) return;
    const call = inPowers() ? { ...sent.call, body: { ...sent.call.body, powers: true } } : sent.call;
    encoding.run(async (signal) => {
      const { explanations = [] } = call === sent.call ? sent : await send(call, signal);
      return extras(encoderWorking(explanations), curlButton(() => [call]));
    });
  }

  function encode() {
    forgetTyping();
    const draft = { code: inputs.code.value.trim(), form: inputs.form.value, message: inputs.message.value };
    damage.run(async (signal) => {
      /** @type {import("./transmission.js").Transmission | undefined} */
      let sent;
      try {
        if (draft.message && draft.code) sent = await transmit(draft, signal);
      } finally {
        // After a failure too, so that the page never shows the repair of an earlier message.
        if (!signal.aborted) adopt(sent, draft.code);
      }
      if (!sent || !board) {
        return emptyState("Nothing to send", "Choose a code and type a message, or pick an example.");
      }
      return [sent.warnings.map(warningNote), board.element, tools(board), bulkDamage(board), encoding.element];
    });
    return draft;
  }

  /** @type {(sent: import("./transmission.js").Transmission | undefined, name: string) => void} */
  function adopt(sent, name) {
    fill(about, sent && [summary(sent.code), ". "]);
    link.href = addressOf("codes", { name });
    link.hidden = !sent || isSpec(name);
    if (sent) decoder.offer(sent.code, true);
    notationChoice.hidden = !sent || !hasElements(sent.code);
    board = sent && new DamageBoard(sent, decode);
    showEncoding();
    decode();
  }

  /** Whoever writes a message in powers wants to read them too. */
  function followForm() {
    if (inputs.form.value === "powers") powersButton.checked = true;
  }

  const edit = () => remember("repair", encode());
  /** @param {import("./transmission.js").Draft} example */
  function load(example) {
    inputs.code.value = example.code;
    inputs.form.value = example.form;
    inputs.message.value = example.message;
    decoder.reset();
    edit();
  }

  inputs.code.addEventListener("change", edit);
  inputs.form.addEventListener("change", () => {
    followForm();
    edit();
  });
  decoder.element.addEventListener("change", decode);
  followForm();
  encode();

  return page(
    "Break a message. Watch it mend.",
    "A code adds a little redundancy, so that the receiver can undo damage. See how much this one can take.",
    exampleChips(EXAMPLES, load),
    h(
      "div",
      { class: "bench" },
      card(
        step(1, "Send"),
        onSubmit(
          edit,
          h("div", { class: "message-fields" }, control("Message", inputs.message), control("Written as", inputs.form)),
          control("Code", inputs.code),
          h("p", { class: "muted" }, about, link),
        ),
      ),
      card(step(2, "Damage"), damage.element),
      card(step(3, "Repair"), h("div", { class: "corner" }, decoder.element), repair.element, notationChoice),
    ),
  );
}
