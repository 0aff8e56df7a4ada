// Exploring a finite field.

import { remember } from "../address.js";
import { post, send } from "../api.js";
import { h } from "../ui/dom.js";
import { facts } from "../ui/figures.js";
import { Form, onSubmit } from "../ui/form.js";
import { formula } from "../ui/format.js";
import { card, page } from "../ui/layout.js";
import { Panel } from "../ui/panel.js";
import { calculator } from "./calculator.js";
import { fieldTables } from "./tables.js";

/** @type {(query: URLSearchParams) => HTMLElement} */
export function fieldPage(query) {
  const form = new Form([
    { path: "order", label: "Order", value: query.get("order") ?? "16", hint: "A prime power" },
    {
      path: "polynomial",
      label: "Polynomial",
      kind: "text",
      value: query.get("polynomial") ?? "",
      hint: "Optional, as 0x19",
    },
  ]);
  const panel = new Panel();
  let field = form.read();
  const sums = calculator(() => field);

  function explore() {
    const call = post("v1/algebra/field", { field });
    sums.clear();
    panel.run(async (signal) => {
      /** @type {import("../types.js").FieldPage} */
      const first = await send(call, signal);
      sums.evaluate();
      const definition = facts([
        ["Polynomial", formula(first.polynomial)],
        ["Characteristic", first.characteristic],
        ["Degree", first.degree],
        ["Primitive element α", first.primitive_element],
      ], "figures");
      return card(`GF(${first.order})`, definition, fieldTables(call, first));
    }, { form });
  }

  function choose() {
    field = form.read();
    remember("field", field);
    explore();
  }

  explore();
  return page(
    "Finite fields",
    "The arithmetic under the codes: every element, its conjugates, and a calculator.",
    h(
      "div",
      { class: "split" },
      h(
        "div",
        { class: "stack" },
        card("Field", onSubmit(choose, form.element, h("button", { class: "primary" }, "Explore"))),
        sums.element,
      ),
      panel.element,
    ),
  );
}
