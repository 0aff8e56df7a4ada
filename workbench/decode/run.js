// Decodes each word of a capture.

import { post, Problem, send } from "../api.js";
import { statedFormat } from "./capture.js";

/** @typedef {import("../types.js").Json} Json */
/** @typedef {import("./capture.js").Capture} Capture */

/**
 * @typedef {object} Run
 * @property {Capture} received
 * @property {import("../types.js").CodeChoice} choice
 * @property {import("../types.js").Described} code
 * @property {Json} options
 * @property {import("../api.js").Call[]} calls Those that do the same from a shell.
 * @property {(import("../types.js").Decoded | Problem)[]} answers A word's, or why it does not fit the code.
 */

/** @type {(received: Capture, code: import("../types.js").Described) => string} */
function outputFor({ form }, { spec }) {
  if (form === "symbols") return "SYMBOLS";
  return ["bits", "soft"].includes(form) && !spec.chain ? "BITS" : "HEX";
}

/** @type {(request: Json, file: string) => import("../api.js").Call} A file is too long to write out in a command. */
function rawCall({ spec, ...fields }, file) {
  const query = new URLSearchParams({ ...(spec && { spec: JSON.stringify(spec) }), ...fields });
  return { method: "POST", path: `v1/decode?${query}`, file };
}

/** @type {(task: Omit<Run, "calls" | "answers">, signal: AbortSignal) => Promise<Run>} */
export async function decodeAll({ received, choice, code, options }, signal) {
  const request = { ...choice, ...statedFormat(received), ...options, allow_partial: true };
  const output = outputFor(received, code);
  const calls = received.words.map(({ data }) => post("v1/decode", { ...request, data, output }));
  const answers = [];
  for (const call of calls) {
    answers.push(await send(call, signal).catch((error) => {
      if (error instanceof Problem && error.reason === "INVALID_DATA") return error;
      throw error;
    }));
  }
  if (answers.every((answer) => answer instanceof Problem)) throw answers[0];
  const { fileName } = received;
  return { received, choice, code, options, answers, calls: fileName ? [rawCall(request, fileName)] : calls };
}
