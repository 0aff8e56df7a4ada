// Damage to many symbols at once, which may lie far past those that the board shows: a scratch, or noise.

import { h } from "../ui/dom.js";
import { control, onSubmit } from "../ui/form.js";
import { unitOf } from "./tiles.js";

/** @typedef {import("./board.js").DamageBoard} DamageBoard */

/** Shorter words are soon damaged by hand. */
const LEAST_FOR_NOISE = 100;

/** @type {(value: number, min: number, max: number, step?: string) => HTMLInputElement} */
const numberInput = (value, min, max, step) => h("input", { type: "number", required: true, value, min, max, step });

/** @type {(name: string, act: () => void, ...controls: HTMLElement[]) => HTMLElement} */
const tool = (name, act, ...controls) => onSubmit(act, h("div", { class: "tool" }, controls, h("button", {}, name)));

/** @type {(board: DamageBoard) => HTMLElement} */
function scratchTool(board) {
  const total = board.sent.symbols.length;
  const start = numberInput(Math.floor(total / 2), 0, total - 1);
  const length = numberInput(Math.ceil(total / 12), 1, total);
  const scratch = () =>
    board.damageAll([...board.sent.symbols.keys()].slice(start.valueAsNumber).slice(0, length.valueAsNumber));
  return tool("Scratch", scratch, control("From position", start), control(`Length in ${unitOf(board.sent)}s`, length));
}

/** @type {(board: DamageBoard) => HTMLElement} */
function noiseTool(board) {
  const percent = numberInput(2, 0, 100, "any");
  const count = () => Math.ceil((board.sent.symbols.length * percent.valueAsNumber) / 100);
  return tool("Add noise", () => board.damageAll(board.pickWhole(count())), control("Per cent", percent));
}

/** @type {(board: DamageBoard) => HTMLElement} */
export const bulkDamage = (board) =>
  h("div", { class: "tools" }, scratchTool(board), board.sent.symbols.length >= LEAST_FOR_NOISE && noiseTool(board));
