// A field's elements, cosets and operations, a page at a time.

import { post, send } from "../api.js";
import { curlButton } from "../ui/curl.js";
import { fill, h } from "../ui/dom.js";
import { table } from "../ui/figures.js";
import { segments, words } from "../ui/form.js";
import { formula } from "../ui/format.js";
import { scroller } from "../ui/layout.js";
import { emptyState, Panel } from "../ui/panel.js";

/** @typedef {import("../types.js").FieldPage} FieldPage */

/** @type {(label: string, sign: string, rows: string[] | undefined) => HTMLElement} */
function operationTable(label, sign, rows) {
  if (!rows) {
    return emptyState(
      "Too large to show",
      "This table is given for fields of up to 32 elements. The calculator takes any.",
    );
  }
  const head = h("tr", {}, h("th", {}, sign), rows.map((_, column) => h("th", { scope: "col" }, column)));
  const body = rows.map((row, index) =>
    h("tr", {}, h("th", { scope: "row" }, index), words(row).map((cell) => h("td", {}, cell)))
  );
  return scroller(
    label,
    h("table", { class: "operation", "aria-label": label }, h("thead", {}, head), h("tbody", {}, body)),
  );
}

/** @type {Record<string, (pages: FieldPage[]) => HTMLElement>} */
const VIEWS = {
  Elements: (pages) =>
    table(
      "Elements",
      ["Power", "Integer", "Polynomial", "Tuple", "Inverse", "Order", "Trace"],
      pages.flatMap(({ elements }) => elements).map(({ power, value, polynomial, tuple, inverse, order, trace }) =>
        [formula(power), value, formula(polynomial), h("code", {}, tuple), inverse, order, trace]
      ),
    ),
  Cosets: (pages) =>
    table(
      "Cyclotomic cosets",
      ["Exponents", "Minimal polynomial", "Order", "Primitive"],
      pages.flatMap(({ cosets }) => cosets).map(({ exponents, minimal_polynomial: polynomial, order, primitive }) =>
        [exponents.join(", "), formula(polynomial), order, primitive ? "Yes" : "No"]
      ),
    ),
  Addition: ([first]) => operationTable("Addition table", "+", first.addition_table),
  Multiplication: ([first]) => operationTable("Multiplication table", "×", first.multiplication_table),
};

/** @type {(call: import("../api.js").Call, first: FieldPage) => HTMLElement[]} */
export function fieldTables(call, first) {
  const pages = [first];
  const nextToken = () => pages[pages.length - 1].next_page_token;
  const slot = h("div");
  const loading = new Panel();
  const more = h("button", { type: "button", click: loadMore }, "Load more");
  let view = "Elements";

  /** @param {string} chosen */
  function show(chosen) {
    view = chosen;
    fill(slot, VIEWS[view](pages));
    more.hidden = !nextToken() || !["Elements", "Cosets"].includes(view);
  }

  function loadMore() {
    loading.run(async (signal) => {
      pages.push(await send(post(call.path, { ...call.body, page_token: nextToken() }), signal));
      const scrolled = slot.children[0].scrollTop;
      show(view);
      const list = /** @type {HTMLElement} */ (slot.children[0]);
      list.scrollTop = scrolled;
      if (more.hidden) list.focus({ preventScroll: true });
      return null;
    });
  }

  show(view);
  const labels = Object.fromEntries(Object.keys(VIEWS).map((name) => [name, name]));
  return [segments("Table", labels, show), slot, more, loading.element, curlButton(() => [call])];
}
