// A message on its way: the calls that encode and decode it.

import { post, send } from "../api.js";
import { codeChoice } from "../ui/code-choice.js";
import { numberOrText, words } from "../ui/form.js";

/** @typedef {import("../types.js").Data} Data */
/** @typedef {{code: string, form: string, message: string}} Draft What was typed. */
/** @typedef {{symbols: number[], erasures: number[]}} Received */

/**
 * @typedef {object} Transmission
 * @property {import("../api.js").Call} call The call that encoded it.
 * @property {import("../types.js").CodeChoice} choice
 * @property {import("../types.js").Described} code
 * @property {string} form
 * @property {string} messageBits
 * @property {number[]} symbols
 * @property {string} [checksum] A CRC's.
 * @property {number} frames How many frames were sent behind a marker.
 * @property {Data} message In the form that a decode gives, to compare with one.
 * @property {import("../types.js").Warning[]} warnings Those of the encode.
 * @property {import("../types.js").Explanation[]} explanations
 */

/** @type {(choice: import("../types.js").CodeChoice, data: object) => object} */
const encodeRequest = (choice, data) => ({ ...choice, data, output: "SYMBOLS", pad: true });

/**
 * Text comes back as hex, since a failed decode need not be UTF-8.
 * @param {Pick<Transmission, "choice" | "form" | "messageBits">} sent
 * @param {Received} received
 * @param {object} [options]
 * @returns {import("../api.js").Call}
 */
export const decodeCall = ({ choice, form, messageBits }, { symbols, erasures }, options) =>
  post("v1/decode", {
    ...choice,
    data: { symbols },
    ...(erasures.length > 0 && { erasures }),
    message_bits: messageBits,
    output: form === "text" ? "HEX" : form.toUpperCase(),
    // Always, so that the switch does not change a message that is to be compared.
    ...(form === "polynomial" && { powers: true }),
    allow_partial: true,
    ...options,
  });

/** @type {(draft: Draft, signal: AbortSignal) => Promise<Transmission>} */
export async function transmit({ code: name, form, message }, signal) {
  const choice = codeChoice(name);
  const data = { [form]: form === "symbols" ? words(message).map(numberOrText) : message };
  const call = post("v1/encode", { ...encodeRequest(choice, data), explain: true });
  /** @type {import("../types.js").Described} */
  const code = await send(post("v1/analyze", choice), signal);
  /** @type {import("../types.js").Encoded} */
  const { data: { symbols = [] }, message_bits: messageBits, checksum, warnings = [], explanations = [] } =
    await send(call, signal);
  /** @type {import("../types.js").Decoded} */
  const undamaged = await send(decodeCall({ choice, form, messageBits }, { symbols, erasures: [] }), signal);
  const ofDecode = { frames: undamaged.frames.length, message: undamaged.data };
  return { call, choice, code, form, messageBits, symbols, checksum, warnings, explanations, ...ofDecode };
}

/**
 * The symbols that another message would have been sent as.
 * @type {(sent: Pick<Transmission, "choice">, message: Data, signal: AbortSignal) => Promise<number[]>}
 */
export async function symbolsOf(sent, message, signal) {
  return (await send(post("v1/encode", encodeRequest(sent.choice, message)), signal)).data.symbols ?? [];
}
