// How an LDPC, turbo or polar code is made.

import { h } from "../ui/dom.js";
import { facts, figure, table } from "../ui/figures.js";
import { words } from "../ui/form.js";
import { firstFew, grouped } from "../ui/format.js";
import { strip } from "../ui/strip.js";

/** @typedef {import("../types.js").Structure} Structure */

/** @type {(caption: string, nodes: string, degrees: Structure["bit_degrees"]) => HTMLElement | undefined} */
const degreeTable = (caption, nodes, degrees) =>
  degrees &&
  figure(caption, table(caption, ["Degree", nodes], degrees.map(({ degree, count }) => [degree, grouped(count)])));

/** @type {(frozen: string, length: number) => HTMLElement} */
function frozenInputs(frozen, length) {
  const runs = words(frozen).map((range) => {
    const [first, last] = range.split("-").map(Number);
    return { first, count: (last ?? first) - first + 1, tone: "frozen" };
  });
  const picture = strip(`The ${grouped(length)} inputs`, length, runs);
  return h(
    "div",
    { class: "stack" },
    figure("The inputs in order, with the frozen ones filled in", picture),
    facts([["Frozen", firstFew(words(frozen))]]),
  );
}

/** @type {(structure: Structure) => HTMLElement} */
export const structureView = (structure) =>
  h(
    "div",
    { class: "stack" },
    facts([
      ["Full length", structure.full_length],
      ["Punctured bits", structure.punctured_bits],
      ["Shortened bits", structure.shortened_bits],
      ["Circulant size", structure.circulant_size],
      ["Girth", structure.girth],
      ["Interleaver spread", structure.interleaver_spread],
    ], "figures"),
    h(
      "div",
      { class: "gallery" },
      degreeTable("Columns of H", "Bits", structure.bit_degrees),
      degreeTable("Rows of H", "Checks", structure.check_degrees),
    ),
    structure.frozen !== undefined && frozenInputs(structure.frozen, structure.full_length),
  );
