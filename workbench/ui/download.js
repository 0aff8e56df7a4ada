// Saves what a page has as a file.

import { h } from "./dom.js";

/** Long enough for a browser to begin the download, which it gives no sign of. */
const URL_LIFE_MS = 60000;

/**
 * @param {string} label
 * @param {string} name The file's.
 * @param {() => BlobPart} content Asked at each click.
 * @returns {HTMLElement}
 */
export function downloadButton(label, name, content) {
  function save() {
    // With this type, a browser that opens the address saves the file and never renders it.
    const href = URL.createObjectURL(new Blob([content()], { type: "application/octet-stream" }));
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MS);
  }
  return h("button", { type: "button", click: save }, label);
}
