// Starts the workbench, and shows the page that the address names.

import { addressOf, currentAddress } from "./address.js";
import { checksumsPage } from "./checksums/page.js";
import { codesPage } from "./codes/page.js";
import { comparePage } from "./compare/page.js";
import { createPage } from "./create/page.js";
import { decodePage } from "./decode/page.js";
import { fieldPage } from "./field/page.js";
import { referencePage } from "./reference/page.js";
import { repairPage } from "./repair/page.js";
import { forgetCodeNames } from "./ui/code-choice.js";
import { byId, h } from "./ui/dom.js";
import { setUpKeyDialog } from "./ui/key.js";
import { emptyState } from "./ui/panel.js";

/**
 * A page that keeps its state is found as it was left. Its signal aborts when it is discarded.
 * @type {Map<string, {build: (query: URLSearchParams, signal: AbortSignal) => HTMLElement, keepsState: boolean}>}
 */
const PAGES = new Map([
  ["repair", { build: repairPage, keepsState: true }],
  ["decode", { build: decodePage, keepsState: true }],
  ["checksums", { build: checksumsPage, keepsState: true }],
  ["codes", { build: codesPage, keepsState: false }],
  ["create", { build: createPage, keepsState: true }],
  ["compare", { build: comparePage, keepsState: true }],
  ["field", { build: fieldPage, keepsState: true }],
  ["api", { build: referencePage, keepsState: true }],
]);

/** @type {Map<string, {search: string, element: HTMLElement, life: AbortController}>} */
const built = new Map();
const main = byId("page");
const links = [...document.querySelectorAll("nav a")].map((link) => /** @type {HTMLAnchorElement} */ (link));

/** @type {(page: string, query: URLSearchParams) => HTMLElement} */
function elementOf(page, query) {
  const kind = PAGES.get(page);
  if (!kind) return emptyState("There is no such page", h("a", { href: addressOf("repair") }, "Go to the start"));
  const before = built.get(page);
  if (kind.keepsState && before?.search === query.toString()) return before.element;
  before?.life.abort();
  const life = new AbortController();
  const element = kind.build(query, life.signal);
  built.set(page, { search: currentAddress().query.toString(), element, life });
  return element;
}

/** Points the current page's link at its present state. */
function noteAddress() {
  const { page, query } = currentAddress();
  const current = built.get(page);
  if (!current || !PAGES.get(page)?.keepsState) return;
  current.search = query.toString();
  links.find((link) => link.dataset.page === page)?.setAttribute("href", addressOf(page, [...query]));
}

function show() {
  const { page, query } = currentAddress();
  main.replaceChildren(elementOf(page, query));
  noteAddress();
  const current = links.find((link) => link.dataset.page === page);
  for (const link of links) link.setAttribute("aria-current", link === current ? "page" : "false");
  document.title = current ? `${current.textContent} · erratad` : "erratad";
}

window.addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  window.scrollTo(0, 0);
});
document.addEventListener("remembered", noteAddress);
document.addEventListener("keychange", forgetCodeNames);
byId("skip").addEventListener("click", () => main.focus());
setUpKeyDialog();
show();
