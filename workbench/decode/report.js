// What came of decoding a capture: its frames or words, its warnings and errors, and files to keep.

import { Problem } from "../api.js";
import { hasMarker } from "../codes/stages.js";
import { fromHex, hexPairs } from "../ui/bytes.js";
import { curlButton } from "../ui/curl.js";
import { announce, h } from "../ui/dom.js";
import { downloadButton } from "../ui/download.js";
import { facts, figure, longTable } from "../ui/figures.js";
import { counted, enumName, firstFew, grouped } from "../ui/format.js";
import { card } from "../ui/layout.js";
import { warningNote } from "../ui/panel.js";
import { strip } from "../ui/strip.js";
import { inPageWords } from "../ui/wording.js";
import { errorMap } from "./errors.js";
import { decodedWords, partsOf, verdict } from "./verdict.js";

/** @typedef {import("./run.js").Run} Run */
/** @typedef {import("../types.js").Data} Data */
/** @typedef {import("../types.js").Decoded} Decoded */
/** @typedef {import("../ui/dom.js").Child} Child */

const MAX_SHOWN_CHARACTERS = 2048;
/** @type {Record<string, string>} */
const TONES = { CLEAN: "plain", CORRECTED: "good", FAILED: "bad" };

/** @type {(data: Data) => string} */
const written = ({ hex, bits, symbols = [] }) => hex ?? bits ?? symbols.join(" ");

/** @type {(data: Data) => HTMLElement} */
function opening(data) {
  const whole = written(data);
  const shown = whole.slice(0, MAX_SHOWN_CHARACTERS);
  return h("code", {}, data.hex ? hexPairs(shown).join(" ") : shown, shown === whole ? "" : " …");
}

/** @type {(data: Data) => string | false} */
function asText({ hex = "" }) {
  const text = new TextDecoder().decode(fromHex(hex.slice(0, MAX_SHOWN_CHARACTERS)));
  return !/[^\P{C}\t\r\n]|\ufffd./u.test(text) && text;
}

/** @type {(status: string) => HTMLElement} */
const statusBadge = (status) => h("span", { class: `status ${TONES[status]}` }, enumName(status));

/** @type {(frames: Decoded["frames"]) => Child} */
function frameList(frames) {
  const runs = frames.map(({ status }, first) => ({ first, count: 1, tone: TONES[status] }));
  const rows = frames.map(({ offset, status, corrected, inverted, recovery, data }) => [
    grouped(offset),
    [statusBadge(status), inverted && " inverted", recovery && ` by a retry (${recovery.method.toLowerCase()})`],
    corrected,
    data && opening(data),
  ]);
  const marked = runs.filter(({ tone }) => tone !== "plain");
  return frames.length > 0 && [
    frames.length > 1 && marked.length > 0 &&
    figure("The frames in order: green is repaired, and red is beyond repair", strip("Frames", runs.length, marked)),
    longTable("Frames", ["At bit", "Status", "Repairs", "Data"], rows),
  ];
}

/** @type {(answers: Run["answers"]) => Child} */
const wordList = (answers) =>
  longTable(
    "Words",
    ["Word", "Status", "Repaired at", "Message"],
    answers.map((answer, index) =>
      answer instanceof Problem ? [index + 1, statusBadge("FAILED"), "", inPageWords(answer.message)] : [
        index + 1,
        statusBadge(answer.status),
        firstFew(answer.blocks.flatMap(({ positions }) => positions)),
        opening(answer.data),
      ]
    ),
  );

/** @type {(decoded: Decoded) => [string, Child][]} */
function findings({ bit_count: bits, channel_error_rate: errorRate, alignment, iterations, residue, lost }) {
  const { offset = 0, ...turns } = alignment ?? {};
  const changes = Object.entries(turns).filter(([, isDone]) => isDone).map(([name]) => name);
  return [
    ["Decoded", Number(bits) % 8 ? counted(bits, "bit") : counted(Number(bits) / 8, "byte")],
    ["Channel errors", errorRate !== undefined && `${(100 * errorRate).toPrecision(3)}% of the samples`],
    ["Alignment", alignment && [`From sample ${offset}`, ...changes].join(", ")],
    ["Iterations", iterations],
    ["Residue", residue && h("code", {}, residue)],
    ["Guessed bytes", firstFew((lost ?? []).map((range) => `${range.length} from ${range.offset}`))],
  ];
}

/** @type {(run: Run) => HTMLElement} A list of frames or words leaves out those that failed. */
function downloads(run) {
  const [decoded, isFramed] = [decodedWords(run), hasMarker(run.code.spec)];
  const good = partsOf(run).filter(({ status }) => status !== "FAILED");
  const lines = () => good.map(({ data = {} }) => `${written(data)}\n`).join("");
  const [{ data, status }] = decoded;
  const whole = `Download the ${status === "FAILED" && !isFramed ? "best guess" : "message"}`;
  const answers = run.answers.map((answer) => (answer instanceof Problem ? { error: answer.message } : answer));
  return h(
    "div",
    { class: "row" },
    answers.length === 1 && written(data) !== "" && (data.hex === undefined
      ? downloadButton(whole, "message.txt", () => `${written(data)}\n`)
      : downloadButton(whole, "message.bin", () => fromHex(written(data)))),
    good.length > 0 && (isFramed
      ? downloadButton("Download the frames", "frames.txt", lines)
      : answers.length > 1 && downloadButton("Download the messages", "messages.txt", lines)),
    downloadButton("Download the report", "report.json", () => `${JSON.stringify(answers, null, 2)}\n`),
  );
}

/** @type {(run: Run, signal: AbortSignal) => Promise<Child>} */
export async function report(run, signal) {
  const decoded = decodedWords(run);
  const only = run.answers.length === 1 && decoded[0];
  const warnings = new Map(decoded.flatMap((word) => word.warnings ?? []).map((warning) => [warning.reason, warning]));
  const { tone, title, text } = verdict(run);
  const details = hasMarker(run.code.spec) ? frameList(decoded.flatMap(({ frames }) => frames)) : !only
    ? wordList(run.answers)
    : [await errorMap(run, only, signal), facts([["Message", opening(only.data)], ["As text", asText(only.data)]])];
  announce(`${title}. ${text}`);
  return card(
    "Result",
    h("div", { class: `notice verdict ${tone}` }, h("div", {}, h("strong", {}, title), h("p", {}, text))),
    [...warnings.values()].map(warningNote),
    facts([["Read as", run.received.reading], ...(only ? findings(only) : [])]),
    details,
    downloads(run),
    curlButton(() => run.calls),
  );
}
