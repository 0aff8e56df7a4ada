// The API advises in terms of routes and fields. Someone at the workbench has pages and controls instead.

import { sentence } from "./format.js";

/** The labels of the controls that set a request's fields, on whichever page has them. */
export const LABELS = {
  auto_sync: "Find the alignment",
  data_width: "Bits a clock",
  hard_decisions: "Hard decisions",
  list_size: "List size",
  max_bits: "Most bits a point",
  max_iterations: "Most iterations",
  message_bits: "Message bits",
  mid_stream: "Starts mid-stream",
  sample_format: "Samples",
  whole_words: "Whole words",
};

/** @type {Record<string, string>} */
const PHRASES = {
  "GET /v1/codes": "the Codes page",
  "/v1/identify": "Identify on the Decode page",
  "update it with PUT": "save this as its next revision",
  ": VECTORS_JSON, VECTORS_C or VECTORS_READMEMH": "",
  "each as a sample": "one to a line",
  "; send the header Authorization: Bearer SECRET": "",
  ...Object.fromEntries(Object.entries(LABELS).map(([field, label]) => [field, `“${label}”`])),
};
/** What the server quotes is the user's own text, and is matched only to be passed over. */
const QUOTED_OR_PHRASE = new RegExp(`"(?:[^"\\\\]|\\\\.)*"|${Object.keys(PHRASES).join("|")}`, "g");

/** @type {(detail: string) => string} A problem's or a warning's detail as a sentence of the page. */
export const inPageWords = (detail) => sentence(detail.replace(QUOTED_OR_PHRASE, (found) => PHRASES[found] ?? found));

/** @type {(field: string) => string} The part of a spec that a field names. Other fields are not the user's to see. */
export const placeInSpec = (field) => /^spec\.(.+)/.exec(field)?.[1] ?? "";
