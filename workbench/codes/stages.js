// A chain drawn as its stages, in the order that the sender applies them.

import { addressOf } from "../address.js";
import { h } from "../ui/dom.js";
import { figure } from "../ui/figures.js";
import { counted, enumName, withExponents } from "../ui/format.js";
import { FAMILY_NAMES, familyOf } from "./families.js";

/** @typedef {import("../types.js").Json} Json */
/** @typedef {import("../ui/dom.js").Child} Child */

const MARKERS = ["sync_marker", "marker", "hdlc"];

/** @type {(stage: Json) => boolean} */
const isMarker = (stage) => MARKERS.some((kind) => kind in stage);

/** @type {(stage: Json) => boolean} */
export const isFraming = (stage) => isMarker(stage) || "continuous" in stage;

/** @type {(spec: Json) => boolean} Whether a receiver searches for its frames. */
export const hasMarker = (spec) => Boolean(spec.chain?.stages.some(isMarker));

/** @type {(stages: Json[]) => number} The first stage that runs on across frames, or their number if none does. */
export const firstRunningOn = (stages) => stages.findIndex(isFraming) + 1 || stages.length;

/** @type {(name: string) => HTMLElement} */
const codeLink = (name) => h("a", { href: addressOf("codes", { name }) }, name.replace(/@1$/, ""));

/** @type {(spec: Json) => [string, Child]} */
function writtenOut(spec) {
  const family = familyOf({ spec });
  const { n, k, width, generators } = spec[family];
  const size = n && k ? `(${n}, ${k})` : width ? counted(width, "bit") : generators?.join(", ");
  const link = h("a", { href: addressOf("create", { spec: JSON.stringify(spec) }) }, size ?? "its spec");
  return [FAMILY_NAMES[family], link];
}

/** @type {(interleaver: Json) => string} */
function interleaving({ rows, columns, branches, delay, delays, permutation }) {
  if (rows) return `${rows} rows by ${columns} columns`;
  if (branches) return `${branches} branches, delay ${delay}`;
  return delays ? counted(delays.length, "delay line") : `permutes ${counted(permutation.length, "symbol")}`;
}

/** @type {Record<string, (value: any) => [string, Child]>} The title and the detail of each kind of stage. */
const KINDS = {
  code: (name) => ["Code", codeLink(name)],
  spec: writtenOut,
  randomizer: ({ preset, polynomial }) => ["Randomiser", preset?.replaceAll("_", " ") ?? withExponents(polynomial)],
  scrambler: (polynomial) => ["Scrambler", withExponents(polynomial)],
  interleaver: (interleaver) => ["Interleaver", interleaving(interleaver)],
  sync_marker: (hex) => ["Marker", h("code", {}, hex)],
  marker: ({ hex, bits, spacing }) => [spacing ? "Spread marker" : "Marker", h("code", {}, hex ?? bits)],
  hdlc: () => ["HDLC", "flags and bit stuffing"],
  continuous: () => ["No marker", "frames lie end to end"],
  header: ({ bits, code }) => ["Header", code ? [`${counted(bits, "bit")} in `, codeLink(code)] : counted(bits, "bit")],
  differential: () => ["NRZ-M", "a 1 changes the level"],
  nrzi: () => ["NRZ-I", "a 0 changes the level"],
  reverse_bits: () => ["Bit reversal", "in each byte"],
  rotate_bytes: (count) => ["Rotation", `${counted(count, "byte")} to the front`],
  filler: ({ hex, bits, to_multiple_of: multiple }) =>
    ["Filler", multiple ? `to a multiple of ${multiple} bits` : h("code", {}, hex ?? bits)],
};

/** @type {(title: string, details: Child[], look: string) => HTMLElement} */
function box(title, details, look) {
  const notes = details.filter(Boolean).map((detail) => h("small", {}, detail));
  return h("li", {}, h("div", { class: look }, h("strong", {}, title), notes));
}

/** @type {(stage: Json) => HTMLElement} */
function stageBox({ interleave, part, ...stage }) {
  const [[kind, value]] = Object.entries(stage);
  const [title, detail] = KINDS[kind]?.(value) ?? [enumName(kind)];
  const details = [
    detail,
    interleave > 1 && `interleaved to depth ${interleave}`,
    part?.skip_first > 0 && `skips the first ${counted(part.skip_first, "byte")}`,
    part?.skip_last > 0 && `skips the last ${counted(part.skip_last, "byte")}`,
  ];
  return box(title, details, kind === "code" || kind === "spec" ? "stage coding" : "stage");
}

/** @type {(caption: string, boxes: HTMLElement[]) => HTMLElement | false} */
const flow = (caption, boxes) => boxes.length > 0 && figure(caption, h("ol", { class: "stages" }, boxes));

/** @type {(chain: Json) => HTMLElement} */
export function stageDrawing({ stages, frame_bytes: fixed, min_frame_bytes: least, max_frame_bytes: most }) {
  const split = firstRunningOn(stages);
  const frame = box("Frame", [fixed ? counted(fixed, "byte") : `${least} to ${counted(most, "byte")}`], "stage end");
  /** @type {Json[]} */
  const cases = stages.flatMap((/** @type {Json} */ { header }) => header?.cases ?? []);
  return h(
    "div",
    { class: "stack" },
    flow("For each frame", [frame, ...stages.slice(0, split).map(stageBox)]),
    flow("Then across frames", stages.slice(split).map(stageBox)),
    cases.map(({ value, stages: own = [] }) => flow(`Just before a header of ${value}`, own.map(stageBox))),
  );
}
