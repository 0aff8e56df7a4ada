// Where in one received word the errors fell.

import { arrange, face, MAX_TILES, unitOf } from "../repair/tiles.js";
import { symbolsOf } from "../repair/transmission.js";
import { h } from "../ui/dom.js";
import { facts, figure } from "../ui/figures.js";
import { counted, firstFew } from "../ui/format.js";
import { runsAt, strip } from "../ui/strip.js";

/** @typedef {import("./run.js").Run} Run */
/** @typedef {import("../types.js").Decoded} Decoded */

/** A longer message is not encoded again, which takes several bytes of JSON for each bit. */
const MAX_COMPARED_BITS = 1 << 20;

/** @type {(run: Run) => number} */
function symbolsReceived({ received: { form, words: [{ length }] }, code: { properties: { alphabet = 2 } } }) {
  return form === "symbols" ? length : Math.floor(length / Math.log2(alphabet));
}

/**
 * The word that the decoder settled on, where it can be laid beside what was received.
 * @type {(run: Run, decoded: Decoded, signal: AbortSignal) => Promise<number[] | undefined>}
 */
async function settledWord(run, { status, data, bit_count: bits, corrected, blocks }, signal) {
  const { code: { spec }, options } = run;
  const total = symbolsReceived(run);
  const isWanted = total <= MAX_TILES || (corrected > 0 && blocks.length === 0 && total <= MAX_COMPARED_BITS);
  const isWhole = !options.auto_sync && !options.mid_stream && (data.hex === undefined || Number(bits) % 8 === 0);
  if (!isWanted || !isWhole || status === "FAILED" || spec.chain || spec.crc || spec.lsb_first) return undefined;
  return symbolsOf(run, data, signal);
}

/**
 * The blocks that list no positions: those that failed, and a chain's. Interleaved words share their span.
 * @type {(run: Run, decoded: Decoded) => import("../ui/strip.js").Run[]}
 */
function wholeSpans({ code: { spec, properties: { n } } }, { blocks }) {
  const depth = spec.interleave ?? 1;
  if (!n || spec.convolutional) return [];
  return blocks.filter(({ positions }) => positions.length === 0).map(({ index, status }) => (
    { first: (index - (index % depth)) * n, count: n * depth, tone: status === "FAILED" ? "bad" : "good" }
  ));
}

/** @type {(run: Run, bits: number[]) => number[]} A trellis decoder lists no positions, so they are found here. */
function contradicted({ options, received: { words: [{ length, sample }] } }, bits) {
  const polarity = options.invert ? -1 : 1;
  return [...bits.keys()].filter((at) => at < length && polarity * sample(at) * (0.5 - bits[at]) < 0);
}

/** @type {(run: Run, decoded: Decoded, signal: AbortSignal) => Promise<HTMLElement | false>} */
export async function errorMap(run, decoded, signal) {
  const { code } = run;
  const [symbols, total] = [await settledWord(run, decoded, signal), symbolsReceived(run)];
  const positions = symbols && code.spec.convolutional
    ? contradicted(run, symbols)
    : decoded.blocks.flatMap((block) => block.positions);
  const spans = wholeSpans(run, decoded);
  if (positions.length + spans.length === 0) return false;
  const failed = decoded.blocks.filter(({ status }) => status === "FAILED").map(({ index }) => index);
  const word = { code, form: "hex", symbols: symbols ?? [] };
  const label = `The ${counted(total, unitOf(word))} that were received`;
  const repaired = new Set(positions);
  const tile = (/** @type {number} */ value, /** @type {number} */ at) =>
    h("span", { class: repaired.has(at) ? "tile repaired" : "tile", title: `Position ${at}` }, face(word, at, value));
  const picture = symbols && symbols.length <= MAX_TILES
    ? arrange(word, symbols.map(tile), { role: "img", "aria-label": label })
    : strip(label, total, [...runsAt(positions, "good"), ...spans]);
  const key = `green is repaired${failed.length > 0 ? ", and red is beyond repair" : ""}`;
  return h(
    "div",
    { class: "stack" },
    figure(`Where the errors fell: ${key}`, picture),
    facts([[`Repaired ${unitOf(word)}s`, firstFew(positions)], ["Failed blocks", firstFew(failed)]]),
  );
}
