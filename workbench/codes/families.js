// The families of codes.

/** @type {Record<string, string>} */
export const FAMILY_NAMES = {
  reed_solomon: "Reed–Solomon",
  bch: "BCH",
  hamming: "Hamming",
  reed_muller: "Reed–Muller",
  cyclic: "Cyclic",
  linear: "Linear",
  convolutional: "Convolutional",
  ldpc: "LDPC",
  turbo: "Turbo",
  polar: "Polar",
  crc: "CRC",
  chain: "Chain",
};

/** @type {(code: {spec: import("../types.js").Json}) => string} */
export const familyOf = ({ spec }) => Object.keys(FAMILY_NAMES).find((family) => family in spec) ?? "";

/** @type {(spec: import("../types.js").Json) => boolean} */
export const isModern = (spec) => Boolean(spec.ldpc || spec.turbo || spec.polar);
