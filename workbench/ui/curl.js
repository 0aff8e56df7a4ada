// Shows calls as curl commands, ready to copy.

import { apiKey, urlOf } from "../api.js";
import { announce, h } from "./dom.js";

/** @typedef {import("../api.js").Call} Call */

/** @type {(text: string) => string} */
const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * The key is named by a variable, so that a pasted command gives nothing away.
 * @type {(call: Call) => string}
 */
function command(call) {
  const impliedMethod = call.body || call.file ? "POST" : "GET";
  const method = call.method === impliedMethod ? "" : ` -X ${call.method}`;
  const lines = [`curl -s${call.path.endsWith("/stream") ? "N" : ""}${method} ${shellQuoted(urlOf(call))}`];
  if (apiKey()) lines.push('-H "Authorization: Bearer $ERRATAD_API_KEY"');
  if (call.body) lines.push("-H 'Content-Type: application/json'", `-d ${shellQuoted(JSON.stringify(call.body))}`);
  if (call.file) {
    lines.push("-H 'Content-Type: application/octet-stream'", `--data-binary ${shellQuoted(`@./${call.file}`)}`);
    lines.push("-D - -o message.bin");
  }
  return lines.join(" \\\n  ");
}

/**
 * A button that copies the commands and shows them.
 * @param {() => Call[]} calls Asked at each click, so that a form gives what it holds by then.
 * @returns {HTMLElement}
 */
export function curlButton(calls) {
  const text = h("pre", { hidden: true });
  const note = h("small");
  async function copy() {
    text.textContent = calls().map(command).join("\n");
    text.hidden = false;
    try {
      await navigator.clipboard.writeText(text.textContent);
      note.textContent = "Copied";
    } catch {
      // Browsers keep the clipboard from pages that are served without TLS, except on loopback.
      getSelection()?.selectAllChildren(text);
      note.textContent = "Selected, for you to copy";
    }
    announce(note.textContent);
  }
  return h(
    "div",
    { class: "curl" },
    h("button", { type: "button", class: "quiet", click: copy }, "Copy as curl"),
    note,
    text,
  );
}
