// The fields of each family's spec and of each kind of requirement.

/** @typedef {import("../ui/form.js").Field} Field */
/** @typedef {Record<string, {label: string, fields: Field[]}>} Kinds */

/** @type {Record<string, string>} */
export const CHANNELS = {
  AWGN: "Gaussian noise (AWGN)",
  BSC: "Bit flips (BSC)",
  BEC: "Erasures (BEC)",
  BURST: "Bursts",
};

/** @type {(menu: string, decibels: string, probability: string) => Field["follows"]} */
export const byChannel = (menu, decibels, probability) => ({
  menu,
  values: Object.fromEntries(Object.keys(CHANNELS).map((name) => [name, name === "AWGN" ? decibels : probability])),
});

/** @type {(family: string) => Field} */
const alphabet = (family) => ({ path: `${family}.field.order`, label: "Field order", hint: "2 if empty" });

/** @type {Field[]} */
const BLOCK_OPTIONS = [
  { path: "interleave", label: "Interleaving depth", hint: "1 if empty" },
  {
    path: "modify",
    label: "Modification",
    kind: "text",
    options: { "": "None", EXTEND: "Extend", EXPURGATE: "Expurgate", AUGMENT: "Augment", DUAL: "Take the dual" },
  },
];

/** The checks are the rows and the columns of a square of nine bits. */
const EXAMPLE_ALIST = [
  ...["9 6", "2 3", "2 2 2 2 2 2 2 2 2", "3 3 3 3 3 3"],
  ...["1 4", "1 5", "1 6", "2 4", "2 5", "2 6", "3 4", "3 5", "3 6"],
  ...["1 2 3", "4 5 6", "7 8 9", "1 4 7", "2 5 8", "3 6 9"],
].join("\n");

/** @type {Kinds} */
export const FAMILIES = {
  reed_solomon: {
    label: "Reed–Solomon",
    fields: [
      { path: "reed_solomon.n", label: "Length n", value: "40" },
      { path: "reed_solomon.k", label: "Message k", value: "32" },
      { path: "reed_solomon.field.order", label: "Field order", value: "256" },
      { path: "reed_solomon.field.polynomial", label: "Field polynomial", kind: "text", hint: "Optional, as 0x11d" },
      { path: "reed_solomon.first_root", label: "First root", hint: "1 if empty" },
      { path: "reed_solomon.root_step", label: "Root step", hint: "1 if empty" },
      ...BLOCK_OPTIONS,
      { path: "reed_solomon.dual_basis", label: "Dual basis of CCSDS", kind: "check" },
    ],
  },
  bch: {
    label: "BCH",
    fields: [
      { path: "bch.n", label: "Length n", value: "31" },
      { path: "bch.t", label: "Errors to correct t", value: "3" },
      alphabet("bch"),
      { path: "bch.first_root", label: "First root", hint: "1 if empty" },
      ...BLOCK_OPTIONS,
    ],
  },
  hamming: {
    label: "Hamming",
    fields: [{ path: "hamming.r", label: "Parity symbols r", value: "3" }, alphabet("hamming"), ...BLOCK_OPTIONS],
  },
  reed_muller: {
    label: "Reed–Muller",
    fields: [
      { path: "reed_muller.r", label: "Order r", value: "1" },
      { path: "reed_muller.m", label: "Variables m", value: "5", hint: "A word has 2^m bits" },
      ...BLOCK_OPTIONS,
    ],
  },
  cyclic: {
    label: "Cyclic",
    fields: [
      {
        path: "cyclic.generator",
        label: "Generator polynomial",
        kind: "text",
        value: "x^8 + x^7 + x^6 + x^4 + 1",
        wide: true,
      },
      { path: "cyclic.n", label: "Length n", value: "15" },
      alphabet("cyclic"),
      ...BLOCK_OPTIONS,
    ],
  },
  linear: {
    label: "Linear, by its matrix",
    fields: [
      {
        path: "linear.generator",
        label: "Generator matrix",
        kind: "lines",
        value: "100110\n010101\n001011",
        hint: "A row a line",
      },
      { path: "linear.parity_check", label: "Or parity-check matrix", kind: "lines" },
      alphabet("linear"),
    ],
  },
  convolutional: {
    label: "Convolutional",
    fields: [
      {
        path: "convolutional.generators",
        label: "Generators",
        kind: "list",
        value: "15, 17",
        hint: "Octal, or 1+D+D^2",
      },
      { path: "convolutional.feedback", label: "Feedback", kind: "text", hint: "For a recursive code" },
      { path: "convolutional.puncture", label: "Puncturing", kind: "list", hint: "Optional, as 101, 110" },
      { path: "convolutional.invert", label: "Inverted outputs", kind: "numbers", hint: "Counted from 0" },
      {
        path: "convolutional.tap_order",
        label: "Tap order",
        options: { NEWEST_FIRST: "Newest first", NEWEST_LAST: "Newest last" },
      },
      {
        path: "convolutional.termination",
        label: "Termination",
        options: { ZERO_TAIL: "Zero tail", TRUNCATED: "Truncated", TAIL_BITING: "Tail-biting" },
      },
    ],
  },
  nr_ldpc: {
    label: "LDPC, of 5G",
    fields: [
      { path: "ldpc.nr.k", label: "Message k", value: "1024", hint: "With any CRC" },
      { path: "ldpc.nr.e", label: "Bits sent E", value: "2048", hint: "The whole buffer if empty" },
      { path: "ldpc.nr.base_graph", label: "Base graph", hint: "1 or 2; the standard’s if empty" },
      { path: "ldpc.nr.rv", label: "Redundancy version", hint: "From 0 to 3" },
      { path: "ldpc.nr.modulation_order", label: "Bits a symbol", hint: "1 if empty" },
      { path: "ldpc.nr.buffer_bits", label: "Buffer Ncb", hint: "If it is limited" },
    ],
  },
  ldpc: {
    label: "LDPC, from an alist",
    fields: [
      { path: "ldpc.alist", label: "Alist", kind: "document", value: EXAMPLE_ALIST, hint: "The text of the file" },
      { path: "ldpc.punctured", label: "Punctured", kind: "text", hint: "Optional, as 0-127, 300" },
      { path: "ldpc.shortened", label: "Shortened", kind: "text", hint: "Likewise" },
    ],
  },
  lte_turbo: {
    label: "Turbo, of LTE",
    fields: [
      { path: "turbo.lte.k", label: "Message k", value: "1024", hint: "One of LTE’s block sizes" },
      { path: "turbo.lte.e", label: "Bits sent E", hint: "3k + 12 if empty" },
      { path: "turbo.lte.rv", label: "Redundancy version", hint: "From 0 to 3" },
    ],
  },
  nr_polar: {
    label: "Polar, of 5G",
    fields: [
      { path: "polar.nr.k", label: "Message k", value: "64", hint: "Without the CRC" },
      { path: "polar.nr.e", label: "Bits sent E", value: "216" },
      { path: "polar.nr.link", label: "Link", options: { UPLINK: "Uplink", DOWNLINK: "Downlink" } },
      { path: "polar.nr.rnti", label: "RNTI", hint: "Optional", only: { menu: "polar.nr.link", value: "DOWNLINK" } },
    ],
  },
  polar: {
    label: "Polar",
    fields: [
      { path: "polar.n", label: "Length n", value: "128", hint: "A power of two" },
      { path: "polar.k", label: "Message k", value: "64" },
      { path: "polar.frozen", label: "Frozen inputs", kind: "text", hint: "Optional, as 0-2, 4", wide: true },
    ],
  },
  crc: {
    label: "CRC",
    fields: [
      { path: "crc.width", label: "Width", value: "16" },
      { path: "crc.polynomial", label: "Polynomial", kind: "text", value: "0x1021" },
      { path: "crc.init", label: "Initial value", kind: "text", value: "0xffff" },
      { path: "crc.xor_out", label: "Final XOR", kind: "text" },
      { path: "crc.reflect_in", label: "Reflect input", kind: "check" },
      { path: "crc.reflect_out", label: "Reflect output", kind: "check" },
    ],
  },
};

/** @type {Kinds} */
export const GOALS = {
  block: {
    label: "Survive some wrong bits",
    fields: [
      { path: "block.message_bits", label: "Message bits", value: "256" },
      { path: "block.correct_bits", label: "Wrong bits to correct", value: "4" },
      { path: "block.correct_burst_bits", label: "Burst to correct", hint: "In bits, optional" },
    ],
  },
  link: {
    label: "Meet a frame error rate",
    fields: [
      { path: "link.channel", label: "Channel", options: CHANNELS, wide: true },
      {
        path: "link.point",
        label: "Channel quality",
        follows: byChannel("link.channel", "5", "0.001"),
        hint: "Eb/N0 in dB, or a probability",
      },
      { path: "link.target_fer", label: "Frame error rate", value: "1e-5" },
      { path: "link.message_bits", label: "Message bits", value: "1024" },
      { path: "link.hard_decisions", label: "Hard decisions", kind: "check" },
    ],
  },
  convolutional: {
    label: "The best convolutional code",
    fields: [
      { path: "convolutional.constraint_length", label: "Constraint length K", value: "5" },
      { path: "convolutional.outputs", label: "Outputs", value: "2" },
      { path: "convolutional.rate", label: "Punctured rate", kind: "text", hint: "Optional, as 3/4" },
    ],
  },
  crc: {
    label: "The best CRC",
    fields: [
      { path: "crc.width", label: "Width", value: "8" },
      { path: "crc.message_bits", label: "Message bits", value: "64" },
    ],
  },
  cyclic: {
    label: "Every cyclic code of a length",
    fields: [{ path: "cyclic.n", label: "Length n", value: "15" }, alphabet("cyclic")],
  },
};
