// What was pasted or dropped, read as words for the API.

import { Problem } from "../api.js";
import { fromHex, toBase64 } from "../ui/bytes.js";
import { numberOrText, words } from "../ui/form.js";
import { counted } from "../ui/format.js";
import { bytesOf } from "../ui/source.js";
import { recording } from "./recording.js";
import { formatByName, FORMATS, viewOf } from "./samples.js";

/**
 * @typedef {object} Word
 * @property {import("../types.js").Data} data
 * @property {number} length In samples, or in symbols if it is written as those.
 * @property {(index: number) => number} sample Positive for 0, and zero for an erasure.
 */

/**
 * @typedef {object} Capture
 * @property {Word[]} words
 * @property {string} form A key of FORMS, or "bytes".
 * @property {string} [format] What hex or bytes hold.
 * @property {string} [fileName] Of the file whose bytes these are.
 * @property {string} reading How it was read, for the user to check.
 */

/** @typedef {{form?: string, sample_format?: string, joined?: boolean}} Choices What is left out is guessed. */

/** @type {Record<string, string>} */
export const FORMS = { hex: "Hex", bits: "Bits", soft: "Soft values", symbols: "Symbols" };
/** As many as identify takes. Each is decoded by a call of its own. */
const MAX_WORDS = 256;

/** @type {(text: string) => string} */
function likelyForm(text) {
  if (/^[01\s,;]*$/.test(text)) return "bits";
  return /\d\.|\.\d|(^|[\s,;[])-\d/.test(text) ? "soft" : "hex";
}

/** @type {(bytes: Uint8Array, format: string, data: Word["data"]) => Word} */
function ofSamples(bytes, format, data) {
  const [{ bits, read }, view] = [FORMATS[format], viewOf(bytes)];
  return { data, length: Math.floor((8 * bytes.length) / bits), sample: (index) => read(view, (index * bits) / 8) };
}

/** @type {(text: string, form: string, format: string) => Word} */
function ofText(text, form, format) {
  if (form === "hex") return ofSamples(fromHex(text), format, { hex: text });
  if (form === "bits") {
    const bits = text.replace(/[^01]/g, "");
    return { data: { bits: text }, length: bits.length, sample: (index) => 0.5 - Number(bits[index]) };
  }
  // NumPy and MATLAB print an array in brackets, and some programs a sign before every value.
  const values = words(text.replace(/[[\]]/g, " ")).map((value) => numberOrText(value.replace(/^\+/, "")));
  const sample = (/** @type {number} */ at) => (form === "soft" ? Number(values[at]) : 0.5 - Number(values[at]));
  return { data: { [form]: values }, length: values.length, sample };
}

/** @type {(text: string, choices: Choices) => Capture} */
function fromText(text, { form: stated, sample_format: format = "PACKED_BITS", joined }) {
  const lines = text.split("\n").map((line) => line.replace(/#.*/, "").trim()).filter(Boolean);
  const whole = lines.join("\n");
  const form = stated ?? likelyForm(whole);
  const isColumn = form !== "hex" && lines.every((line) => words(line).length === 1 && (form !== "bits" || !line[1]));
  const parts = joined || form === "soft" || isColumn ? [whole] : lines;
  if (!whole) throw new Problem({ detail: "paste a word, or choose a file", reason: "INVALID_DATA" });
  if (parts.length > MAX_WORDS) {
    const detail = `this page takes ${MAX_WORDS} words at a time; if the lines are one word, say so under the box`;
    throw new Problem({ detail, reason: "LIMIT_EXCEEDED" });
  }
  const samples = form === "hex" && format !== "PACKED_BITS" ? ` (${FORMATS[format].label.toLowerCase()})` : "";
  return {
    words: parts.map((part) => ofText(part, form, format)),
    form,
    ...(form === "hex" && { format }),
    reading: `${counted(parts.length, "word")} of ${FORMS[form].toLowerCase()}${samples}`,
  };
}

/** @type {(bytes: Uint8Array) => boolean} Whether a file is digits and separators, apart from comments. */
function isWrittenOut(bytes) {
  const opening = new TextDecoder().decode(bytes.subarray(0, 4096)).replace(/#.*/g, "");
  return /^[\da-fx\s,;:.+[\]{}-]+$/i.test(opening) && /\d/.test(opening);
}

/** @type {(source: import("../ui/source.js").Source, choices: Choices) => Promise<Capture>} */
export async function capture({ file, text }, choices) {
  if (!file) return fromText(text.value, choices);
  const contents = await bytesOf(file);
  const stated = choices.sample_format ?? formatByName(file.name);
  if (choices.form || (!stated && isWrittenOut(contents))) return fromText(new TextDecoder().decode(contents), choices);
  // A systematic codeword of a recording opens as the recording does.
  const recorded = stated === "PACKED_BITS" ? undefined : recording(contents);
  const { bytes, format } = recorded ?? { bytes: contents, format: stated ?? "PACKED_BITS" };
  const word = ofSamples(bytes, format, { bytes: toBase64(bytes) });
  const reading = format === "PACKED_BITS"
    ? `${counted(bytes.length, "byte")} of packed bits`
    : `${counted(word.length, "sample")} (${FORMATS[format].label.toLowerCase()})`;
  return { words: [word], form: "bytes", format, fileName: file.name, reading };
}

/** @type {(received: Capture) => {sample_format?: string}} As a request states it. */
export const statedFormat = ({ format }) => (format && format !== "PACKED_BITS" ? { sample_format: format } : {});
