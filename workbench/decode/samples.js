// The formats of samples in bytes, as the API names them.

/**
 * @typedef {object} Format
 * @property {string} label
 * @property {number} bits In a sample.
 * @property {(view: DataView, at: number) => number} read The sample that starts at a byte, or at a fraction of one.
 *   It is positive for 0, and zero for an erasure.
 * @property {string[]} [endings] Of the names of files that usually hold it.
 */

/** @type {Record<string, Format>} */
export const FORMATS = {
  PACKED_BITS: {
    label: "Packed bits",
    bits: 1,
    read: (view, at) => (view.getUint8(Math.floor(at)) & (0x80 >> (8 * (at % 1))) ? -1 : 1),
  },
  UNPACKED_BITS: { label: "One bit a byte", bits: 8, read: (view, at) => 0.5 - view.getUint8(at) },
  U8: { label: "Unsigned 8-bit", bits: 8, read: (view, at) => 127.5 - view.getUint8(at), endings: ["u8"] },
  I8: { label: "Signed 8-bit", bits: 8, read: (view, at) => view.getInt8(at), endings: ["i8", "s8"] },
  I16: { label: "Signed 16-bit", bits: 16, read: (view, at) => view.getInt16(at, true), endings: ["i16", "s16"] },
  F32: { label: "32-bit floats", bits: 32, read: (view, at) => view.getFloat32(at, true), endings: ["f32"] },
  F64: { label: "64-bit floats", bits: 64, read: (view, at) => view.getFloat64(at, true), endings: ["f64"] },
  I16_BE: { label: "Signed 16-bit, big-endian", bits: 16, read: (view, at) => view.getInt16(at) },
  F32_BE: { label: "32-bit floats, big-endian", bits: 32, read: (view, at) => view.getFloat32(at) },
  F64_BE: { label: "64-bit floats, big-endian", bits: 64, read: (view, at) => view.getFloat64(at) },
};

/** @type {(fileName: string) => string | undefined} */
export const formatByName = (fileName) =>
  Object.keys(FORMATS).find((name) => FORMATS[name].endings?.some((end) => fileName.toLowerCase().endsWith(`.${end}`)));

/** @type {(bytes: Uint8Array) => DataView} */
export const viewOf = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
