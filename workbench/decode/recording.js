// Takes the samples out of a WAV or NumPy file. The API does so only for a raw body, whose answer lists no frames.

import { Problem } from "../api.js";
import { viewOf } from "./samples.js";

/** @typedef {{bytes: Uint8Array, format: string}} Recording */

/** By a WAV file's encoding and the bits in its samples. */
const WAV_FORMATS = new Map([["1 8", "I8"], ["1 16", "I16"], ["3 32", "F32"], ["3 64", "F64"]]);
const WAV_EXTENSIBLE = 0xfffe;
/** By NumPy's name for a type. A complex number is two samples. */
const NPY_FORMATS = new Map(Object.entries({
  ...{ "|b1": "UNPACKED_BITS", "|u1": "U8", "|i1": "I8", "<i2": "I16", ">i2": "I16_BE" },
  ...{ "<f4": "F32", "<c8": "F32", ">f4": "F32_BE", ">c8": "F32_BE" },
  ...{ "<f8": "F64", "<c16": "F64", ">f8": "F64_BE", ">c16": "F64_BE" },
}));

/** @type {(bytes: Uint8Array, from: number, length: number) => string} */
const textAt = (bytes, from, length) => new TextDecoder("latin1").decode(bytes.subarray(from, from + length));

/** @type {(what: string) => Problem} */
const refusal = (what) =>
  new Problem({ detail: `this page cannot read ${what}; the erratad command reads more`, reason: "INVALID_DATA" });

/** @type {(file: Uint8Array) => Recording} */
function wav(file) {
  const view = viewOf(file);
  /** @type {Map<string, Uint8Array>} */
  const chunks = new Map();
  for (let at = 12; at + 8 <= file.length && !chunks.has("data");) {
    const size = view.getUint32(at + 4, true);
    chunks.set(textAt(file, at, 4), file.subarray(at + 8, at + 8 + size));
    at += 8 + size + (size % 2);
  }
  const [about, bytes] = [chunks.get("fmt "), chunks.get("data")];
  if (!about || about.length < 16 || !bytes) throw refusal("a WAV file without a format and samples");
  const field = (/** @type {number} */ at) => viewOf(about).getUint16(at, true);
  const encoding = field(field(0) === WAV_EXTENSIBLE && about.length >= 26 ? 24 : 0);
  const format = WAV_FORMATS.get(`${encoding} ${field(14)}`);
  if (!format || field(2) > 2) throw refusal("a WAV file but for two channels at most, of 8 bits, 16 bits or floats");
  // Its 8-bit samples are levels around 128.
  return { format, bytes: format === "I8" ? bytes.map((level) => level ^ 0x80) : bytes };
}

/** @type {(file: Uint8Array) => Recording} */
function npy(file) {
  const [start, length] = file[6] === 1 ? [10, viewOf(file).getUint16(8, true)] : [12, viewOf(file).getUint32(8, true)];
  const header = textAt(file, start, length);
  const type = /'descr': *'([^']*)'/.exec(header)?.[1] ?? "records";
  const format = NPY_FORMATS.get(type);
  if (!format) throw refusal(`a NumPy array of ${JSON.stringify(type)}, so save it as float32 or int8`);
  if (/'fortran_order': *True/.test(header)) throw refusal("a NumPy table in Fortran order");
  const bytes = file.subarray(start + length);
  // As soft samples, integers that are all 0 and 1 would never tell of a 1.
  const areBits = ["U8", "I8"].includes(format) && bytes.includes(1) && bytes.every((value) => value <= 1);
  return { format: areBits ? "UNPACKED_BITS" : format, bytes };
}

/** @type {(file: Uint8Array) => Recording | undefined} */
export function recording(file) {
  if (file.length < 12) return undefined;
  if (textAt(file, 0, 4) === "RIFF" && textAt(file, 8, 4) === "WAVE") return wav(file);
  return file[0] === 0x93 && textAt(file, 1, 5) === "NUMPY" ? npy(file) : undefined;
}
