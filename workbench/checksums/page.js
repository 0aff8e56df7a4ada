// One input under every CRC of the catalogue.

import { post } from "../api.js";
import { CHECK_TEXT } from "../codes/crc.js";
import { toBase64 } from "../ui/bytes.js";
import { curlButton } from "../ui/curl.js";
import { h } from "../ui/dom.js";
import { afterTyping, control, menu, textInput } from "../ui/form.js";
import { card, page } from "../ui/layout.js";
import { Panel } from "../ui/panel.js";
import { bytesOf, Source } from "../ui/source.js";
import { checksumsOf, checksumTable } from "./table.js";

/** @returns {HTMLElement} */
export function checksumsPage() {
  const source = new Source("Input", compute);
  const form = menu({ text: "Text", hex: "Hex" });
  const formChoice = control("Written as", form);
  const search = textInput("", { type: "search", placeholder: "modbus, 0x1021, 4b37…" });
  const [panel, rows] = [new Panel(), new Panel()];
  /** @type {import("./table.js").Row[]} */
  let computed = [];
  const filter = () => rows.show(checksumTable(computed, search.value));

  function compute() {
    const { file, text } = source;
    formChoice.hidden = Boolean(file);
    panel.run(async (signal) => {
      const data = file ? { bytes: toBase64(await bytesOf(file)) } : { [form.value]: text.value };
      const call = post("v1/checksums", { data });
      computed = await checksumsOf(call, signal);
      filter();
      return [rows.element, !file && curlButton(() => [call])];
    });
  }

  source.text.value = CHECK_TEXT;
  source.text.rows = 3;
  afterTyping(source.text, compute);
  form.addEventListener("change", compute);
  search.addEventListener("input", filter);
  compute();
  const hint = "A name, a polynomial, or the checksum that you expect, in either byte order.";
  return source.catchDrops(page(
    "Checksums",
    "One input under every CRC of the catalogue.",
    h(
      "section",
      { class: "card checksum-input", "aria-label": "Input" },
      source.element,
      h("div", { class: "stack" }, formChoice, control("Find", search, hint)),
    ),
    card("Results", panel.element),
  ));
}
