// What is known of a code without analysis: in a line, and in full.

import { addressOf } from "../address.js";
import { h } from "../ui/dom.js";
import { facts } from "../ui/figures.js";
import { counted, enumName, formula, sentence } from "../ui/format.js";
import { crcFacts } from "./crc.js";
import { FAMILY_NAMES, familyOf, isModern } from "./families.js";
import { stageDrawing } from "./stages.js";

/** @typedef {import("../types.js").Described} Described */

/** @type {(code: Described) => string} */
export function summary(code) {
  const { n, k, t, rate = 0, alphabet = 2, constraint_length: length, free_distance: distance } = code.properties;
  const family = familyOf(code);
  const name = FAMILY_NAMES[family];
  if (family === "crc") return `CRC of ${counted(code.spec.crc.width, "bit")}, detects only`;
  if (family === "chain") return `Chain of ${counted(code.spec.chain.stages.length, "stage")}, rate ${rate.toFixed(2)}`;
  if (family === "convolutional") {
    return `${name}, K = ${length}, rate ${rate.toFixed(2)}${distance ? `, free distance ${distance}` : ""}`;
  }
  if (isModern(code.spec)) return `${name} (${n}, ${k}), rate ${rate.toFixed(2)}`;
  const unit = { 2: "bit", 256: "byte" }[alphabet] ?? "symbol";
  return `${name} (${n}, ${k})${t ? `, corrects ${counted(t, unit)} a block` : ""}`;
}

/** @type {(code: Described) => import("../ui/dom.js").Child} */
export function properties({ spec, properties: known }) {
  return [
    (known.warnings ?? []).map((warning) => h("p", { class: "notice warn" }, sentence(warning))),
    facts([
      ["Width", spec.crc?.width],
      [spec.convolutional ? "Outputs n" : "Length n", known.n],
      [spec.convolutional ? "Inputs k" : "Message k", known.k],
      ["Rate", known.rate?.toFixed(3)],
      ["Alphabet", known.alphabet && `GF(${known.alphabet})`],
      ["Corrects t", known.t],
      ["Distance", known.min_distance ?? (known.designed_distance && `≥ ${known.designed_distance}`)],
      ["Burst length", known.burst_length],
      ["Constraint length", known.constraint_length],
      ["Free distance", known.free_distance],
    ], "figures"),
    spec.chain && stageDrawing(spec.chain),
    spec.crc && crcFacts(spec),
    facts([
      ["Generator", known.generator && formula(known.generator)],
      ["Taps, newest first", known.generators_newest_first?.join(", ")],
      ["Taps, newest last", known.generators_newest_last?.join(", ")],
      ["Decoders", known.decoders?.map(enumName).join(", ")],
      ["Traceback depth", known.traceback_depth],
      ["Catastrophic", known.catastrophic !== undefined && (known.catastrophic ? "Yes" : "No")],
    ]),
  ].flat();
}

/**
 * Links to the pages that put a code to work.
 * @param {Described} code
 * @param {string} choice Its name, or its spec in JSON.
 * @returns {HTMLElement[]}
 */
export function trialLinks({ spec, properties: { alphabet = 2 } }, choice) {
  const takesBytes = Number.isInteger(Math.log2(alphabet));
  const isBitwise = alphabet === 2 && !spec.crc && !spec.chain;
  const text = isBitwise ? "Hi" : "Hello from orbit";
  const message = takesBytes ? { form: "text", message: text } : { form: "symbols", message: "1 0 2 1 2 0" };
  return [
    h("a", { class: "button", href: addressOf("repair", { code: choice, ...message }) }, "Damage a message"),
    h("a", { class: "button", href: addressOf("decode", { code: choice }) }, "Decode your data"),
    h("a", { class: "button", href: addressOf("compare", { code: choice }) }, "Plot its error rate"),
  ];
}
