// The dearer facts about a code, each part fetched when it is chosen.

import { post, send } from "../api.js";
import { curlButton } from "../ui/curl.js";
import { h } from "../ui/dom.js";
import { cutNote, diagram, facts, figure, longTable, MAX_ROWS } from "../ui/figures.js";
import { control, numberOrText, segments, textInput } from "../ui/form.js";
import { enumName, formula, grouped, probability, sentence } from "../ui/format.js";
import { card, scroller } from "../ui/layout.js";
import { emptyState, Panel } from "../ui/panel.js";
import { isModern } from "./families.js";
import { structureView } from "./structure.js";

/** @typedef {import("../types.js").Analysis} Analysis */
/** @typedef {import("../ui/dom.js").Child} Child */

const MAX_ROW_LENGTH = 1200;

/** @type {(caption: string, rows: string[] | undefined) => Child} */
function matrix(caption, rows) {
  if (!rows) return null;
  const cells = rows.slice(0, MAX_ROWS).map((row) => (row.includes(" ") ? row.split(" ") : [...row]));
  const width = cells.flat().reduce((widest, cell) => Math.max(widest, cell.length), 1);
  const lines = cells.map((row) => {
    const line = row.map((cell) => cell.padStart(width)).join(" ");
    return line.length > MAX_ROW_LENGTH ? `${line.slice(0, line.lastIndexOf(" ", MAX_ROW_LENGTH))} …` : line;
  });
  const body = h("div", {}, scroller(caption, h("pre", { class: "matrix" }, lines.join("\n"))), cutNote(rows.length));
  return figure(`${caption}, ${rows.length} × ${cells[0].length}`, body);
}

/** @type {(detection: import("../types.js").Detection) => HTMLElement} */
const detectionFacts = (detection) =>
  facts([
    [
      "Hamming distance",
      detection.hamming_distance ?? (detection.hamming_distance_at_least && `≥ ${detection.hamming_distance_at_least}`),
    ],
    ["Bursts detected", `All of up to ${detection.burst_length} bits`],
    ["Odd error counts", detection.detects_odd ? "All detected" : "Not all detected"],
    ["Period", detection.period && grouped(detection.period)],
    [
      "Undetected errors",
      detection.undetected_probability !== undefined &&
      `${detection.estimated ? "About " : ""}${probability(detection.undetected_probability)} of words, ` +
        `at a bit error probability of ${probability(detection.error_probability ?? 0)}`,
    ],
  ]);

/** @type {Record<string, {label: string, show: (answer: Analysis & {diagram?: string}) => Child}>} */
const PARTS = {
  MATRICES: {
    label: "Matrices",
    show: (answer) =>
      h(
        "div",
        { class: "gallery" },
        matrix("Generator G", answer.generator_matrix),
        matrix("Parity check H", answer.parity_check_matrix),
        String(answer.systematic_generator_matrix) !== String(answer.generator_matrix) &&
          matrix("Systematic G", answer.systematic_generator_matrix),
        answer.parity_polynomial && figure("Parity polynomial", formula(answer.parity_polynomial)),
      ),
  },
  WEIGHTS: {
    label: "Weights",
    show: (answer) =>
      longTable(
        "Weight distribution",
        ["Weight", "Codewords"],
        answer.weight_distribution?.flatMap((count, weight) => (count === "0" ? [] : [[weight, grouped(count)]])),
      ),
  },
  BOUNDS: {
    label: "Bounds",
    show: (answer) =>
      longTable(
        "Bounds",
        ["Bound", "Best distance at this n and k", "This code reaches it"],
        answer.bounds?.map(({ kind, distance, reached }) => [
          enumName(kind),
          `${kind === "GILBERT_VARSHAMOV" ? "≥" : "≤"} ${distance}`,
          reached === undefined ? "Unknown" : reached ? "Yes" : "No",
        ]),
      ),
  },
  STANDARD_ARRAY: {
    label: "Standard array",
    show: (answer) =>
      longTable(
        "Standard array",
        ["Syndrome", "Leader", "Weight", "Coset"],
        answer.standard_array?.map(({ syndrome, leader, weight, words }) => [
          h("code", {}, syndrome),
          h("code", {}, leader),
          weight,
          h("code", {}, words?.join(", ") ?? "…"),
        ]),
      ),
  },
  TRELLIS: {
    label: "Diagrams",
    show({ diagrams: { state, moore, trellis, tree } = {} }) {
      const drawn = [
        diagram("State diagram", state),
        diagram("State diagram in Moore’s form", moore),
        diagram("Trellis", trellis),
        diagram("Code tree", tree),
      ];
      if (!drawn.some(Boolean)) return emptyState("Nothing to draw", "This code has too many states for a diagram.");
      return h("div", { class: "gallery" }, ...drawn);
    },
  },
  SPECTRUM: {
    label: "Distance spectrum",
    show: (answer) =>
      h(
        "div",
        { class: "stack" },
        longTable(
          "Distance spectrum",
          ["Distance", "Paths", "Information weight"],
          answer.spectrum?.map((term) => [term.distance, grouped(term.paths), grouped(term.information_weight)]),
        ),
        facts([["Column distances", answer.column_distances?.join(", ")]]),
      ),
  },
  STRUCTURE: { label: "Structure", show: ({ structure }) => structure && structureView(structure) },
  DETECTION: { label: "Detection", show: ({ detection }) => detection && detectionFacts(detection) },
  CIRCUIT: {
    label: "Encoder circuit",
    show: ({ diagram: drawing }) =>
      diagram("Encoder", drawing) ?? emptyState("Nothing to draw", "This encoder has too many cells for a diagram."),
  },
};

/** @type {(code: import("../types.js").Described) => string[]} */
function partsOf({ spec, properties }) {
  if (spec.chain) return [];
  if (spec.crc) return ["DETECTION"];
  if (isModern(spec)) return ["STRUCTURE", "MATRICES"];
  if (spec.convolutional) return ["TRELLIS", "SPECTRUM", "CIRCUIT"];
  const isBinaryCyclic = properties.alphabet === 2 && properties.generator;
  const isPlain = !spec.modify && spec.interleave === 1 && !spec.lowest_degree_first && !spec.reed_solomon?.dual_basis;
  const more = [...(isBinaryCyclic ? ["DETECTION"] : []), ...(properties.generator && isPlain ? ["CIRCUIT"] : [])];
  return ["MATRICES", "WEIGHTS", "BOUNDS", "STANDARD_ARRAY", ...more];
}

/** @type {(code: import("../types.js").Described, choice: import("../types.js").CodeChoice) => HTMLElement | false} */
export function analysis(code, choice) {
  const parts = partsOf(code);
  if (parts.length === 0) return false;
  const panel = new Panel();
  const length = code.spec.crc && textInput("1024", { change: () => show("DETECTION") });

  /** @param {string} part */
  function show(part) {
    const call = part === "CIRCUIT" ? post("v1/circuit", choice) : post("v1/analyze", {
      ...choice,
      include: [part],
      message_bits: length && numberOrText(length.value.trim()),
    });
    panel.run(async (signal) => {
      /** @type {Analysis} */
      const answer = await send(call, signal);
      const omissions = (answer.omitted ?? []).map(({ reason }) => emptyState("Left out", sentence(reason)));
      return [h("div", { class: "stack" }, PARTS[part].show(answer), omissions), curlButton(() => [call])];
    });
  }

  show(parts[0]);
  const chooser = length
    ? h("div", { class: "fields" }, control("Message bits", length))
    : segments("Part of the analysis", Object.fromEntries(parts.map((part) => [part, PARTS[part].label])), show);
  return card("Analysis", chooser, panel.element);
}
