// One code of the registry: its properties, analysis, spec and revisions.

import { addressOf } from "../address.js";
import { codePath, get, listAll, send } from "../api.js";
import { forgetCodeNames } from "../ui/code-choice.js";
import { curlButton } from "../ui/curl.js";
import { h } from "../ui/dom.js";
import { json, table } from "../ui/figures.js";
import { card, disclosure, extras } from "../ui/layout.js";
import { Panel } from "../ui/panel.js";
import { analysis } from "./analysis.js";
import { generated } from "./generated.js";
import { properties, summary, trialLinks } from "./properties.js";

/** @typedef {import("../types.js").Code} Code */

/** @type {(name: string) => HTMLElement} */
function revisions(name) {
  const panel = new Panel();
  const call = get(`${codePath(name)}/revisions?page_size=1000`);
  panel.run(async (signal) => {
    const rows = (await listAll(call, "revisions", signal)).map((code) => {
      const pinned = `${name}@${code.revision}`;
      return [h("a", { href: addressOf("codes", { name: pinned }) }, pinned), summary(code)];
    });
    return [table("Revisions", ["Revision", "Code"], rows), curlButton(() => [call])];
  });
  return panel.element;
}

/** @type {(name: string) => HTMLElement} */
function removal(name) {
  const panel = new Panel();
  const call = { method: "DELETE", path: codePath(name) };
  const remove = () =>
    panel.run(async () => {
      await send(call);
      forgetCodeNames();
      location.hash = addressOf("codes");
      return null;
    }, { writes: true });
  return disclosure("Delete this code", () => [
    h(
      "p",
      { class: "muted" },
      "The name is hidden. Its revisions still resolve, so stored data can always be decoded.",
    ),
    h("div", { class: "row" }, h("button", { type: "button", class: "danger", click: remove }, `Delete ${name}`)),
    panel.element,
    curlButton(() => [call]),
  ]);
}

/** @type {(name: string) => HTMLElement} */
export function detailPage(name) {
  const panel = new Panel();
  const call = get(codePath(name));
  panel.run(async (signal) => {
    /** @type {Code} */
    const code = await send(call, signal);
    const edit = addressOf("create", {
      spec: JSON.stringify(code.spec),
      ...(!code.builtin && { name: code.name, description: code.description }),
    });
    return h(
      "div",
      { class: "page" },
      h(
        "header",
        { class: "intro" },
        h("h1", {}, code.name, h("span", { class: "badge" }, code.builtin ? "built in" : `revision ${code.revision}`)),
        h("p", { class: "description" }, code.description || summary(code)),
        code.aliases && h("small", {}, `Also known as ${code.aliases.join(", ")}`),
      ),
      h(
        "div",
        { class: "row" },
        trialLinks(code, name),
        h("a", { class: "button", href: edit }, code.builtin ? "Make a variant" : "Edit"),
      ),
      card(
        "Properties",
        properties(code),
        extras(disclosure("Spec", () => json("Spec", code.spec)), curlButton(() => [call])),
      ),
      analysis(code, { code: name }),
      generated(code, { code: name }),
      !code.builtin && card("Revisions", revisions(code.name), removal(code.name)),
    );
  });
  return h(
    "div",
    { class: "stack" },
    h("a", { class: "back", href: addressOf("codes") }, "← All codes"),
    panel.element,
  );
}
