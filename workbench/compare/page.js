// Simulates several codes on one channel, and plots them as the results come in.

import { remember } from "../address.js";
import { events, post, Problem, send } from "../api.js";
import { byChannel, CHANNELS } from "../create/forms.js";
import { codeChoice, codeInput, isSpec } from "../ui/code-choice.js";
import { suitedTo } from "../ui/decoder-choice.js";
import { announce, h } from "../ui/dom.js";
import { control, Form, onSubmit } from "../ui/form.js";
import { card, page } from "../ui/layout.js";
import { emptyState, Panel, problemNotice } from "../ui/panel.js";
import { LABELS } from "../ui/wording.js";
import { MAX_CURVES } from "./chart.js";
import { parsePoints } from "./points.js";
import { results } from "./results.js";

/** @typedef {import("./curve.js").Curve} Curve */

const EXAMPLE_CODES = ["hamming-7-4", "conv-7-5", "ccsds-conv"];

/** @type {import("../ui/form.js").Field[]} */
const SETTINGS = [
  { path: "channel", label: "Channel", options: CHANNELS, wide: true },
  {
    path: "points",
    label: "Points",
    kind: "text",
    follows: byChannel("channel", "0:1:6", "0.005 0.01 0.02 0.05 0.1"),
    hint: "Eb/N0 in dB for AWGN, or else probabilities. A range is first:step:last.",
    wide: true,
  },
  {
    path: "decisions",
    label: "Decisions",
    options: { soft: "Soft", hard: "Hard", "soft hard": "Soft and hard, side by side" },
    only: { menu: "channel", value: "AWGN" },
    wide: true,
  },
  { path: "max_bits", label: LABELS.max_bits, value: "2000000" },
  { path: "seed", label: "Seed", value: "1" },
  { path: "max_iterations", label: LABELS.max_iterations, hint: "For LDPC and turbo" },
  { path: "list_size", label: LABELS.list_size, hint: "For polar codes" },
];

/**
 * @param {Curve} curve
 * @param {import("../api.js").Call} call It loses the settings that are for other kinds of code.
 * @param {AbortSignal} signal
 * @param {() => void} changed
 */
async function follow(curve, call, signal, changed) {
  try {
    const { body = {} } = call;
    const code = await send(post("v1/analyze", { code: body.code, spec: body.spec }), signal);
    Object.assign(call, { body: suitedTo(code, body) });
    for await (const simulation of events(call, signal)) {
      curve.simulation = simulation;
      changed();
    }
    if (!curve.simulation?.done) throw new Problem({ detail: "the connection closed early", reason: "UNAVAILABLE" });
  } catch (error) {
    if (!signal.aborted) curve.error = error;
    changed();
  }
}

/** @type {(query: URLSearchParams, life: AbortSignal) => HTMLElement} */
export function comparePage(query, life) {
  const given = query.has("code") ? query.getAll("code") : EXAMPLE_CODES;
  const inputs = Array.from({ length: MAX_CURVES }, (_, index) => codeInput(given[index] ?? ""));
  const slots = inputs.map((input, index) => control(`Code ${index + 1}`, input));
  const add = h("button", {
    type: "button",
    class: "quiet",
    click: () => reveal(slots.findIndex(({ hidden }) => hidden)).focus(),
  }, "Add a code");
  const form = new Form(SETTINGS);
  const panel = new Panel(
    emptyState("No curves yet", "Press Simulate to send random messages through each code and the channel."),
  );
  let run = new AbortController();
  const stop = h("button", { type: "button", disabled: true, click: () => run.abort() }, "Stop");

  /** @type {(last: number) => HTMLInputElement} Shows the inputs up to this one. */
  function reveal(last) {
    slots.forEach((slot, index) => (slot.hidden = index > last));
    add.hidden = last >= MAX_CURVES - 1;
    return inputs[last];
  }

  async function simulate() {
    const names = inputs.map(({ value }) => value.trim()).filter(Boolean);
    if (names.length === 0) throw new Problem({ detail: "name at least one code" });
    const { decisions, points = "", ...rest } = form.read();
    const settings = { ...rest, points: parsePoints(points) };
    /** @type {Curve["decisions"][]} */
    const kinds = decisions?.split(" ") ?? [undefined];
    /** @type {Curve[]} */
    const curves = names.flatMap((name, index) =>
      kinds.map((kind) => {
        const note = decisions && decisions !== "soft" ? `, ${kind}` : "";
        return { label: `${isSpec(name) ? `Code ${index + 1}` : name}${note}`, index, decisions: kind };
      })
    );
    const calls = curves.map(({ index, decisions: kind }) =>
      post("v1/simulate/stream", {
        ...codeChoice(names[index]),
        ...settings,
        ...(kind === "hard" && { hard_decisions: true }),
      })
    );
    const view = results(curves, settings, calls);
    const { signal } = run;
    remember("compare", names.map((name) => ["code", name]));
    panel.show(view.element);
    stop.disabled = false;
    await Promise.all(curves.map((curve, index) => follow(curve, calls[index], signal, () => view.update(true))));
    view.update(false);
    if (signal !== run.signal) return;
    stop.disabled = true;
    announce(signal.aborted ? "The simulation was stopped" : "The simulation has ended");
  }

  function restart() {
    run.abort();
    run = new AbortController();
    stop.disabled = true;
    form.blame("");
    simulate().catch((error) => {
      panel.show(problemNotice(error));
      form.blame(error.field ?? "");
    });
  }

  reveal(given.length - 1);
  life.addEventListener("abort", () => run.abort());
  return page(
    "Compare codes",
    "Measure how often each code fails as the channel improves, beside what theory predicts.",
    h(
      "div",
      { class: "split" },
      card(
        "Codes and channel",
        onSubmit(
          restart,
          slots,
          add,
          form.element,
          h("div", { class: "row" }, h("button", { class: "primary" }, "Simulate"), stop),
        ),
      ),
      panel.element,
    ),
  );
}
