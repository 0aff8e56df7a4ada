// A scratch: a run of damaged symbols, which may lie far past those that the board shows.

import { h } from "../ui/dom.js";
import { control, onSubmit } from "../ui/form.js";
import { unitOf } from "./tiles.js";

/** @type {(value: number, min: number, max: number) => HTMLInputElement} */
const wholeNumber = (value, min, max) => h("input", { type: "number", required: true, value, min, max });

/** @type {(board: import("./board.js").DamageBoard) => HTMLElement} */
export function scratchTool(board) {
  const total = board.sent.symbols.length;
  const start = wholeNumber(Math.floor(total / 2), 0, total - 1);
  const length = wholeNumber(Math.ceil(total / 12), 1, total);
  return onSubmit(
    () => board.scratch(start.valueAsNumber, length.valueAsNumber),
    h(
      "div",
      { class: "scratch" },
      control("From position", start),
      control(`Length in ${unitOf(board.sent)}s`, length),
      h("button", {}, "Scratch"),
    ),
  );
}
