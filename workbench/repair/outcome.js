// Decodes what arrived and says how it went. Knowing what was sent, it can also tell when the decoder was fooled.

import { post, send } from "../api.js";
import { isFraming } from "../codes/stages.js";
import { fromHex, hexPairs } from "../ui/bytes.js";
import { curlButton } from "../ui/curl.js";
import { announce, h } from "../ui/dom.js";
import { facts } from "../ui/figures.js";
import { counted, enumName } from "../ui/format.js";
import { extras } from "../ui/layout.js";
import { warningNote } from "../ui/panel.js";
import { arrange, face, MAX_TILES, unitOf } from "./tiles.js";
import { decodeCall, symbolsOf } from "./transmission.js";
import { decoderFindings, decoderWorking } from "./working.js";

/** @typedef {import("./transmission.js").Transmission} Transmission */
/** @typedef {import("./transmission.js").Received} Received */
/** @typedef {import("./powers.js").Powers} Powers */
/** @typedef {import("../types.js").Data} Data */
/** @typedef {import("../types.js").Decoded} Decoded */
/** @typedef {import("../ui/dom.js").Child} Child */
/** @typedef {{tone: "plain" | "good" | "warn" | "bad", title: string, text: string}} Verdict */

/**
 * A message as the pieces that are compared: characters, bytes, bits, symbols or terms.
 * @type {(data: Data, form: string) => string[]}
 */
function pieces({ hex = "", bits = "", symbols = [], powers = "", polynomial }, form) {
  if (form === "text") return [...new TextDecoder().decode(fromHex(hex))];
  if (form === "bits") return [...bits];
  if (form === "powers") return powers.split(/(?<= )/);
  if (polynomial) return polynomial.split(/(?<=\+ )/);
  return (form === "hex" ? hexPairs(hex) : symbols).map((piece) => `${piece} `);
}

/** @type {(form: string, decoded: Data, message: Data) => HTMLElement} What differs from the message is marked. */
function decodedMessage(form, decoded, message) {
  const expected = pieces(message, form);
  const shown = pieces(decoded, form).map((piece, index) =>
    piece === expected[index] ? piece : h("mark", {}, piece.replace(/\p{Cc}/u, "\ufffd"))
  );
  return h("p", { class: `decoded as-${form}` }, shown);
}

/** @type {(sent: Transmission, decoded: Decoded) => number} The frames behind a marker that failed or went unseen. */
const lostFrames = (sent, { frames }) => sent.frames - frames.filter(({ status }) => status !== "FAILED").length;

/** @type {(sent: Transmission, received: Received, decoded: Decoded, isRight: boolean) => Verdict} */
function verdict(sent, { symbols, erasures }, decoded, isRight) {
  const { status } = decoded;
  const erased = new Set(erasures);
  const errors = symbols.filter((value, position) => value !== sent.symbols[position] && !erased.has(position)).length;
  const damage = [
    errors > 0 && counted(errors, `corrupted ${unitOf(sent)}`),
    erasures.length > 0 && counted(erasures.length, `erased ${unitOf(sent)}`),
  ].filter(Boolean).join(" and ");
  if (status === "FAILED" && sent.code.spec.crc) {
    return { tone: "warn", title: "Damage detected", text: `The checksum caught ${damage}. A CRC repairs nothing.` };
  }
  if (status === "FAILED" && lostFrames(sent, decoded) > 0) {
    const loss = `${lostFrames(sent, decoded)} of ${counted(sent.frames, "frame")}`;
    return { tone: "bad", title: "Beyond repair", text: `With ${damage} the decoder leaves out ${loss}.` };
  }
  if (status === "FAILED" && decoded.lost) {
    const loss = counted(decoded.lost.reduce((sum, { length }) => sum + Number(length), 0), "byte");
    const text = `With ${damage} the decoder loses ${loss}, and says which, so that a player can conceal them.`;
    return { tone: "bad", title: "Beyond repair", text };
  }
  if (status === "FAILED") {
    return {
      tone: "bad",
      title: "Beyond repair",
      text: `With ${damage} the decoder gives up. Any message shown is its best guess.`,
    };
  }
  if (!isRight && decoded.warnings?.some(({ reason }) => reason === "NOT_CONVERGED")) {
    return { tone: "bad", title: "Beyond repair", text: `With ${damage} the decoder never settles on a message.` };
  }
  if (!isRight) {
    const text = `With ${damage}, what arrived passes for another message, and the decoder cannot know.`;
    return { tone: "bad", title: "Decoded to the wrong message", text };
  }
  if (!damage) return { tone: "plain", title: "Arrived intact", text: "Nothing to repair so far. Damage something." };
  return { tone: "good", title: "Repaired", text: `The message survived ${damage}.` };
}

/**
 * The codeword that the decoder settled on, with what it changed or filled in marked.
 * @type {(sent: Transmission, received: Received, word: number[], powers?: Powers) => HTMLElement}
 */
function settledWord(sent, { symbols, erasures }, word, powers) {
  const tiles = word.slice(0, MAX_TILES).map((value, position) => {
    const isChanged = value !== symbols[position] || erasures.includes(position);
    const look = value === sent.symbols[position] ? isChanged && "repaired" : "corrupted";
    return h("span", { class: `tile ${look || ""}` }, face(sent, position, value, powers?.known.get(value)));
  });
  return arrange(sent, tiles, { role: "img", "aria-label": "The codeword that the decoder chose" });
}

/**
 * The residue is the sum of the checksum that arrived and that of the message that arrived.
 * @type {(sent: Transmission, decoded: Decoded, signal: AbortSignal) => Promise<HTMLElement>}
 */
async function checksums({ choice, checksum: sent = "" }, { data, residue = "0" }, signal) {
  const { checksum: computed } = await send(post("v1/encode", { ...choice, data }), signal);
  const arrived = (BigInt(`0x${computed}`) ^ BigInt(`0x${residue}`)).toString(16).padStart(sent.length, "0");
  const named = { "Checksum sent": sent, "Checksum received": arrived, "Of the message received": computed };
  return facts(Object.entries(named).map(([term, hex]) => [term, h("code", {}, `0x${hex}`)]), "figures");
}

/** @type {(sent: Transmission) => boolean} Of a chain, only the codes before its framing are explained. */
function hasWorking({ code: { spec } }) {
  /** @type {import("../types.js").Json[] | undefined} */
  const stages = spec.chain?.stages;
  const isCode = (/** @type {object} */ stage) => "code" in stage || "spec" in stage;
  const first = stages?.find((stage) => isCode(stage) || isFraming(stage));
  return !stages || Boolean(first && isCode(first));
}

/**
 * @param {import("./board.js").DamageBoard} board
 * @param {import("../types.js").Json} choices Fields of the request.
 * @param {AbortSignal} signal
 * @returns {Promise<Child>}
 */
export async function outcome(board, choices, signal) {
  const [sent, received] = [board.sent, board.received()];
  await board.spell(Boolean(choices.powers), signal);
  const call = decodeCall(sent, received, { ...(hasWorking(sent) && { explain: true }), ...choices });
  /** @type {Decoded} */
  const decoded = await send(call, signal);
  const isRight = JSON.stringify(decoded.data) === JSON.stringify(sent.message);
  const { tone, title, text } = verdict(sent, received, decoded, isRight);
  const hasWord = decoded.status !== "FAILED" && tone !== "plain";
  const word = hasWord && (isRight ? sent.symbols : await symbolsOf(sent, decoded.data, signal));
  if (word) await board.powers?.learn(word.slice(0, MAX_TILES), signal);
  const sums = sent.checksum !== undefined && await checksums(sent, decoded, signal);
  // What the encode warned of, such as how the spec was read, is on the page already.
  const warnings = (decoded.warnings ?? []).filter(({ detail }) => sent.warnings.every((old) => old.detail !== detail));
  announce([`${title}. ${text}`, ...warnings.map(({ reason }) => `Warning: ${enumName(reason)}.`)].join(" "));
  return [
    h(
      "div",
      { class: `notice verdict ${tone}` },
      h("div", {}, h("strong", {}, title), h("p", {}, text)),
      // After a gap, the frames that are left no longer line up with what was sent.
      decodedMessage(sent.form, decoded.data, lostFrames(sent, decoded) > 0 ? decoded.data : sent.message),
    ),
    warnings.map(warningNote),
    sums,
    word && settledWord(sent, received, word, board.powers),
    decoderFindings(decoded),
    extras(decoderWorking(decoded.explanations ?? []), curlButton(() => [call])),
  ];
}
