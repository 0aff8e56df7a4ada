// How the decoding of a capture went, in a line. Unlike on Repair, what was sent is not known.

import { Problem } from "../api.js";
import { hasMarker } from "../codes/stages.js";
import { unitOf } from "../repair/tiles.js";
import { counted, grouped } from "../ui/format.js";
import { LABELS } from "../ui/wording.js";

/** @typedef {import("./run.js").Run} Run */
/** @typedef {import("../repair/outcome.js").Verdict} Verdict */

/** @type {(run: Run) => import("../types.js").Decoded[]} */
export const decodedWords = ({ answers }) => answers.flatMap((answer) => (answer instanceof Problem ? [] : [answer]));

/** @type {(run: Run) => {status: string, data?: import("../types.js").Data}[]} The frames found, or else the words. */
export const partsOf = (run) =>
  hasMarker(run.code.spec) ? decodedWords(run).flatMap(({ frames }) => frames) : decodedWords(run);

/** @type {(run: Run) => Verdict} */
export function verdict(run) {
  const [decoded, { spec }] = [decodedWords(run), run.code];
  const corrected = decoded.reduce((sum, word) => sum + word.corrected, 0);
  const repairs = corrected > 0
    ? `The decoder changed ${counted(corrected, spec.chain ? "symbol" : unitOf(run))}.`
    : "Nothing had to be changed.";
  const isDoubted = decoded.some(({ warnings }) => warnings?.length);
  const [parts, noun] = [partsOf(run), hasMarker(spec) ? "frame" : "word"];
  const good = parts.filter(({ status }) => status !== "FAILED").length;
  const missed = decoded.reduce((sum, word) => sum + word.failed_blocks, 0);
  const total = hasMarker(spec) ? Math.max(parts.length, good + missed) : run.answers.length;
  const advice = `Check the code and “${LABELS.sample_format}”, or press Identify.`;

  if (hasMarker(spec) && good === 0) {
    const found = parts.length > 0 ? `${counted(parts.length, "frame")} could not be repaired. ` : "";
    return { tone: "bad", title: "No good frame", text: found + advice };
  }
  if (good < total && total > 1) {
    const title = `${grouped(good)} of ${counted(total, noun)} decoded`;
    return good > 0 ? { tone: "warn", title, text: repairs } : { tone: "bad", title, text: advice };
  }
  if (good < total) {
    const doubt = "The data is damaged, or the CRC is another one, which Identify may find.";
    if (spec.crc) return { tone: "bad", title: "The checksum does not match", text: doubt };
    const text = `${counted(missed, "block")} failed, so some or all of the message is a guess.`;
    return { tone: "bad", title: "Beyond repair", text };
  }
  const title = total > 1 || hasMarker(spec)
    ? `${counted(total, noun)} decoded`
    : spec.crc ? "The checksum matches" : corrected > 0 ? "Repaired" : "Decoded";
  if (isDoubted) return { tone: "warn", title: `${title}, but in doubt`, text: repairs };
  return { tone: "good", title, text: repairs };
}
