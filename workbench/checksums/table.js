// The checksums of an input, beside each CRC's parameters.

import { addressOf } from "../address.js";
import { get, listAll, post, send } from "../api.js";
import { CHECK_TEXT, CRC_PARAMETERS } from "../codes/crc.js";
import { hexPairs } from "../ui/bytes.js";
import { h } from "../ui/dom.js";
import { table } from "../ui/figures.js";
import { words } from "../ui/form.js";
import { counted } from "../ui/format.js";
import { emptyState } from "../ui/panel.js";

/** @typedef {{code: string, width: number, checksum: string}} Checksum */
/** @typedef {{code: import("../types.js").Code, check: string}} Entry */
/** @typedef {Entry & {checksum: string}} Row */

/** @type {Map<string, Entry>} Built-in codes never change, so it is filled once. */
const catalogue = new Map();

/** @type {(signal: AbortSignal) => Promise<void>} */
async function fillCatalogue(signal) {
  const codes = await listAll(get("v1/codes?family=crc&page_size=1000"), "codes", signal);
  /** @type {{checksums: Checksum[]}} */
  const { checksums } = await send(post("v1/checksums", { data: { text: CHECK_TEXT } }), signal);
  const checks = new Map(checksums.map(({ code, checksum }) => [code, checksum]));
  for (const code of codes) catalogue.set(code.name, { code, check: checks.get(code.name) ?? "" });
}

/** @type {(call: import("../api.js").Call, signal: AbortSignal) => Promise<Row[]>} */
export async function checksumsOf(call, signal) {
  if (catalogue.size === 0) await fillCatalogue(signal);
  /** @type {{checksums: Checksum[]}} */
  const { checksums } = await send(call, signal);
  return checksums.flatMap(({ code, checksum }) => {
    const entry = catalogue.get(code);
    return entry ? [{ ...entry, checksum }] : [];
  });
}

/** @type {(a: string, b: string) => boolean} */
const areSameNumber = (a, b) => a.replace(/^(0x)?0*/, "") === b.replace(/^(0x)?0*/, "");

/** @type {(row: Row, sought: string) => {isFound: boolean, isSwapped: boolean}} */
function match({ code: { name, aliases = [], spec }, checksum }, sought) {
  const number = words(sought).join("");
  const swapped = hexPairs(checksum.length % 2 ? `0${checksum}` : checksum).reverse().join("");
  const names = [name, ...aliases].join(" ").toLowerCase().replace(/[-/_]/g, "");
  const isNamed = words(sought.replace(/[-/_]/g, "")).every((word) => names.includes(word));
  const isPlain = isNamed || [checksum, spec.crc.polynomial].some((value) => areSameNumber(value, number));
  const isSwapped = !isPlain && areSameNumber(swapped, number);
  return { isFound: isPlain || isSwapped, isSwapped };
}

/** @type {(rows: Row[], sought: string) => import("../ui/dom.js").Child} */
export function checksumTable(rows, sought) {
  const cells = rows.flatMap((row) => {
    const { code: { name, spec: { crc } }, checksum, check } = row;
    const { isFound, isSwapped } = match(row, sought.toLowerCase());
    return !isFound ? [] : [[
      h("a", { href: addressOf("codes", { name }) }, name),
      [h("code", { class: "checksum" }, `0x${checksum}`), isSwapped && h("small", {}, " bytes swapped")],
      h("code", {}, `0x${check}`),
      ...Object.values(CRC_PARAMETERS).map((show) => show(crc)),
    ]];
  });
  if (cells.length === 0) {
    const decode = h("a", { href: addressOf("decode") }, "Decode");
    return emptyState("No CRC matches", ["From a few whole frames, ", decode, " can identify one that is not here."]);
  }
  const results = table("Checksums", ["CRC", "Checksum", "Check value", ...Object.keys(CRC_PARAMETERS)], cells);
  results.classList.add("checksums");
  return [h("small", { role: "status" }, counted(cells.length, "CRC")), results];
}
