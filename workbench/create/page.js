// Making a code: from a form, from requirements or from JSON.

import { post, send } from "../api.js";
import { analysis } from "../codes/analysis.js";
import { generated } from "../codes/generated.js";
import { properties, summary, trialLinks } from "../codes/properties.js";
import { parseSpec } from "../ui/code-choice.js";
import { curlButton } from "../ui/curl.js";
import { announce, fill, h } from "../ui/dom.js";
import { json } from "../ui/figures.js";
import { control, Form, menu, onSubmit, segments } from "../ui/form.js";
import { counted } from "../ui/format.js";
import { card, disclosure, extras, page } from "../ui/layout.js";
import { emptyState, Panel } from "../ui/panel.js";
import { candidateList } from "./candidates.js";
import { FAMILIES, GOALS } from "./forms.js";
import { saveCard } from "./save.js";

/** @typedef {import("../types.js").Json} Json */
/** @typedef {import("./forms.js").Kinds} Kinds */
/** @typedef {ReturnType<typeof saveCard>} Save */

const EXAMPLE_CHAIN = {
  chain: { frame_bytes: 24, stages: [{ code: "cd-rs-28-24" }, { sync_marker: "1acffc1d" }, { code: "conv-7-5" }] },
};

/**
 * A menu of kinds, above the form of the chosen one.
 * @type {(label: string, kinds: Kinds, action: string, submit: (form: Form) => void) => HTMLElement}
 */
function formOfKinds(label, kinds, action, submit) {
  const forms = Object.fromEntries(Object.entries(kinds).map(([kind, { fields }]) => [kind, new Form(fields)]));
  const chosen = menu(Object.fromEntries(Object.entries(kinds).map(([kind, about]) => [kind, about.label])));
  const slot = h("div", {}, forms[chosen.value].element);
  chosen.addEventListener("change", () => fill(slot, forms[chosen.value].element));
  return onSubmit(
    () => submit(forms[chosen.value]),
    control(label, chosen),
    slot,
    h("button", { class: "primary" }, action),
  );
}

/** @type {(form: Form) => Json} */
function specOf(form) {
  const { modify, ...spec } = form.read();
  return modify ? { ...spec, modify: [{ op: modify }] } : spec;
}

/** @type {(spec: Json, save: Save, signal: AbortSignal) => Promise<HTMLElement>} */
async function preview(spec, save, signal) {
  const call = post("v1/analyze", { spec });
  /** @type {import("../types.js").Described} */
  const code = await send(call, signal);
  announce(summary(code));
  return h(
    "div",
    { class: "stack" },
    card(
      summary(code),
      properties(code),
      h("div", { class: "row" }, trialLinks(code, JSON.stringify(spec))),
      extras(disclosure("Spec", () => json("Spec", code.spec)), curlButton(() => [call])),
    ),
    save(code.spec),
    analysis(code, { spec }),
    generated(code, { spec }),
  );
}

/** @type {(goal: Json, save: Save, signal: AbortSignal) => Promise<import("../ui/dom.js").Child>} */
async function candidates(goal, save, signal) {
  const call = post("v1/design", goal);
  /** @type {{candidates: import("../types.js").Candidate[], exhaustive: boolean, scope: string}} */
  const found = await send(call, signal);
  const caveat = found.exhaustive ? "" : " The search was cut short, so a better code may exist.";
  const scope = `Searched: ${found.scope}.${caveat}`;
  announce(counted(found.candidates.length, "candidate"));
  if (found.candidates.length === 0) {
    return [emptyState("No code meets these requirements", scope), curlButton(() => [call])];
  }

  const chosen = new Panel();
  return [
    card(
      "Candidates, best first",
      candidateList(found.candidates, ({ spec }) => chosen.run((choosing) => preview(spec, save, choosing))),
      h("small", {}, scope),
      curlButton(() => [call]),
    ),
    chosen.element,
  ];
}

/** @type {(query: URLSearchParams) => HTMLElement} */
export function createPage(query) {
  const result = new Panel(
    emptyState("Your code will appear here", "Build one from its parameters, or say what it must survive."),
  );
  const save = saveCard(query.get("name") ?? "", query.get("description") ?? "");
  const given = query.get("spec");
  const text = h("textarea", { rows: 16, spellcheck: "false" }, given ?? JSON.stringify(EXAMPLE_CHAIN, null, 2));
  const buildFromJson = () =>
    result.run(async (signal) => {
      const spec = parseSpec(text.value);
      text.value = JSON.stringify(spec, null, 2);
      return preview(spec, save, signal);
    });

  /** @type {Record<string, HTMLElement>} */
  const ways = {
    form: formOfKinds(
      "Family",
      FAMILIES,
      "Build",
      (form) => result.run((signal) => preview(specOf(form), save, signal), { form }),
    ),
    goal: formOfKinds(
      "Goal",
      GOALS,
      "Search",
      (form) => result.run((signal) => candidates(form.read(), save, signal), { form }),
    ),
    json: onSubmit(
      buildFromJson,
      control("Spec", text, "Any spec of the API, chains included."),
      h("button", { class: "primary" }, "Build"),
    ),
  };
  const first = given ? "json" : "form";
  const slot = h("div", {}, ways[first]);
  // Otherwise Save would store the code as it was before the edit. A problem stays, to be read while it is mended.
  slot.addEventListener("input", () => {
    const isStale = result.element.querySelector(".card") || result.element.hasAttribute("aria-busy");
    if (isStale) result.show(emptyState("That has changed", "Build or search again, to see it and save it."));
  });
  const labels = { form: "Parameters", goal: "Requirements", json: "JSON" };
  if (given) buildFromJson();
  return page(
    "Create a code",
    "Look it over, try it, and save it under a name that any client can use.",
    h(
      "div",
      { class: "split" },
      card("Start from", segments("Start from", labels, (way) => fill(slot, ways[way]), first), slot),
      result.element,
    ),
  );
}
