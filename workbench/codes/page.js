// The registry: every code, to search and browse.

import { addressOf, remember } from "../address.js";
import { get, listAll } from "../api.js";
import { curlButton } from "../ui/curl.js";
import { announce, h } from "../ui/dom.js";
import { control, menu, textInput } from "../ui/form.js";
import { counted } from "../ui/format.js";
import { extras, page } from "../ui/layout.js";
import { emptyState, Panel } from "../ui/panel.js";
import { detailPage } from "./detail.js";
import { FAMILY_NAMES } from "./families.js";
import { summary } from "./properties.js";

const PAGE_SIZE = 15;

/** @type {(code: import("../types.js").Code) => HTMLElement} */
const entry = (code) =>
  h(
    "li",
    {},
    h(
      "div",
      {},
      h("a", { href: addressOf("codes", { name: code.name }) }, code.name),
      !code.builtin && h("span", { class: "badge" }, "saved"),
      h("small", {}, summary(code)),
    ),
    h("p", { class: "muted" }, code.description),
  );

/** @type {(codes: import("../types.js").Code[]) => HTMLElement} The first few, and the rest on request. */
function listing(codes) {
  const list = h("ul", { class: "card listing" }, codes.slice(0, PAGE_SIZE).map(entry));
  const extend = (/** @type {number} */ count) => {
    const added = codes.slice(list.children.length, list.children.length + count).map(entry);
    list.append(...added);
    buttons.hidden = list.children.length === codes.length;
    added[0].querySelector("a")?.focus({ preventScroll: true });
  };
  const buttons = h(
    "div",
    { class: "row", hidden: codes.length <= PAGE_SIZE },
    h("button", { type: "button", click: () => extend(PAGE_SIZE) }, "Show more"),
    h("button", { type: "button", class: "quiet", click: () => extend(codes.length) }, "Show all"),
  );
  return h("div", { class: "stack" }, list, buttons);
}

/** @type {(query: URLSearchParams) => HTMLElement} */
export function codesPage(query) {
  const name = query.get("name");
  if (name) return detailPage(name);

  const text = textInput(query.get("query") ?? "", { type: "search", placeholder: "ccsds, golay, CRC-32…" });
  const family = menu({ "": "All families", ...FAMILY_NAMES }, query.get("family") ?? "");
  const results = new Panel();
  const filter = () => [["query", text.value.trim()], ["family", family.value]].filter(([, value]) => value);

  function search() {
    const call = get(`v1/codes?${new URLSearchParams([...filter(), ["page_size", "1000"]])}`);
    results.run(async (signal) => {
      const codes = await listAll(call, "codes", signal);
      announce(counted(codes.length, "code"));
      if (codes.length === 0) {
        return emptyState("No code matches", [
          "Try fewer letters, or ",
          h("a", { href: addressOf("create") }, "create one"),
          ".",
        ]);
      }
      const savedFirst = codes.sort((a, b) => Number(a.builtin) - Number(b.builtin));
      return [extras(h("small", {}, counted(codes.length, "code")), curlButton(() => [call])), listing(savedFirst)];
    });
  }

  function refine() {
    remember("codes", filter());
    search();
  }

  text.addEventListener("input", refine);
  family.addEventListener("change", refine);
  search();
  return page(
    "Codes",
    "The codes of the standards, and those saved on this server.",
    h("div", { class: "search", role: "search" }, control("Search", text), control("Family", family)),
    results.element,
  );
}
