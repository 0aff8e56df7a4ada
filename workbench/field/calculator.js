// A calculator for the elements of a field and the polynomials over it.

import { post, send } from "../api.js";
import { curlButton } from "../ui/curl.js";
import { announce, h } from "../ui/dom.js";
import { control, onSubmit, textInput } from "../ui/form.js";
import { formula } from "../ui/format.js";
import { card } from "../ui/layout.js";
import { Panel } from "../ui/panel.js";

const EXAMPLES = ["(x + a)(x + a^2)", "inv(a^3)", "minpoly(a^3)", "log(a^5 / a^2)", "x^7 mod (x^2 + a)"];
const HINT = "Numbers, a for α, and x, with + − * / ^ mod div, gcd, lcm, inverse, eval, inv, sqrt, log, order, " +
  "totient, trace and minpoly.";

/**
 * @param {() => import("../types.js").Json} field
 * @returns {{element: HTMLElement, evaluate: () => void, clear: () => void}}
 */
export function calculator(field) {
  const input = textInput(EXAMPLES[0]);
  const panel = new Panel();

  function evaluate() {
    const call = post("v1/algebra/evaluate", { field: field(), expression: input.value });
    panel.run(async (signal) => {
      /** @type {{result: string, power_form?: string}} */
      const { result, power_form: powers } = await send(call, signal);
      announce(`The result is ${result}`);
      const forms = powers && powers !== result ? [result, powers] : [result];
      return [
        h("div", { class: "result" }, forms.map((form) => h("p", {}, "= ", formula(form)))),
        curlButton(() => [call]),
      ];
    });
  }

  const examples = EXAMPLES.map((example) =>
    h("button", {
      type: "button",
      class: "chip",
      click() {
        input.value = example;
        evaluate();
      },
    }, example)
  );
  const form = onSubmit(
    evaluate,
    control("Expression", input, HINT),
    h("div", { class: "row tight", role: "group", "aria-label": "Examples" }, examples),
    h("button", {}, "Calculate"),
  );
  return { element: card("Calculator", form, panel.element), evaluate, clear: () => panel.show() };
}
