// A user's own data: typed or pasted into a box, or a file that is chosen or dropped on it.

import { Problem } from "../api.js";
import { fill, h } from "./dom.js";
import { control } from "./form.js";
import { counted } from "./format.js";

/** In base64, this fits a server's default limit on a body. */
const MAX_FILE_MIB = 32;

export class Source {
  /**
   * @param {string} label The box's.
   * @param {() => void} changed Called when a file comes or goes.
   */
  constructor(label, changed) {
    /** @type {File | undefined} While there is one, it stands in place of the text. */
    this.file = undefined;
    this.changed = changed;
    this.text = h("textarea", { rows: 6, spellcheck: "false", autocapitalize: "off" });
    this.box = control(label, this.text);
    this.held = h("div", { class: "notice held-file" });
    /** @type {HTMLInputElement} */
    this.picker = h("input", { type: "file", class: "unseen", change: () => this.take(this.picker.files?.[0]) });
    this.element = h(
      "div",
      { class: "source stack" },
      this.box,
      this.held,
      h(
        "div",
        { class: "row" },
        h("label", { class: "button" }, "Choose a file", this.picker),
        h("small", {}, "or drop one here"),
      ),
    );
    this.hold(undefined);
  }

  /**
   * Takes a file that is dropped anywhere on a page, where the browser would leave the page to show it.
   * @param {HTMLElement} page
   */
  catchDrops(page) {
    page.addEventListener("dragover", (event) => this.drag(event, true));
    page.addEventListener("dragleave", (event) => this.drag(event, false));
    page.addEventListener("drop", (event) => this.drag(event, false) && this.take(event.dataTransfer?.files[0]));
    return page;
  }

  /**
   * @param {DragEvent} event
   * @param {boolean} isOver
   * @returns {boolean} Whether a file is dragged. Text is left to the box.
   */
  drag(event, isOver) {
    if (!event.dataTransfer?.types.includes("Files")) return false;
    event.preventDefault();
    this.element.classList.toggle("receiving", isOver);
    return true;
  }

  /** @param {File | undefined} file */
  take(file) {
    this.hold(file);
    this.changed();
  }

  /** @param {File | undefined} file */
  hold(file) {
    this.file = file;
    // Otherwise the same file could not be chosen again.
    this.picker.value = "";
    this.box.hidden = Boolean(file);
    this.held.hidden = !file;
    const remove = () => {
      this.take(undefined);
      this.text.focus();
    };
    fill(
      this.held,
      file && [
        h("p", {}, h("strong", {}, file.name), " ", h("small", {}, counted(file.size, "byte"))),
        h("button", { type: "button", class: "quiet", click: remove }, "Remove"),
      ],
    );
  }
}

/** @type {(file: File) => Promise<Uint8Array>} */
export async function bytesOf(file) {
  if (file.size > MAX_FILE_MIB * 2 ** 20) {
    const detail = `this page takes files of up to ${MAX_FILE_MIB} MiB; the erratad command takes any size`;
    throw new Problem({ detail, reason: "LIMIT_EXCEEDED" });
  }
  const unreadable = () => {
    throw new Problem({ detail: "the file cannot be read; choose it again", reason: "INVALID_DATA" });
  };
  return new Uint8Array(await file.arrayBuffer().catch(unreadable));
}
