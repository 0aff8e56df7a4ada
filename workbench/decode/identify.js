// Asks which code a capture belongs to, and decodes it with the chosen answer.

import { addressOf } from "../address.js";
import { post, send } from "../api.js";
import { summary } from "../codes/properties.js";
import { firstRunningOn } from "../codes/stages.js";
import { candidateList } from "../create/candidates.js";
import { curlButton } from "../ui/curl.js";
import { announce, h } from "../ui/dom.js";
import { facts } from "../ui/figures.js";
import { firstFew } from "../ui/format.js";
import { card, disclosure, extras } from "../ui/layout.js";
import { inPageWords } from "../ui/wording.js";
import { statedFormat } from "./capture.js";

/** @typedef {import("../types.js").Candidate} Candidate */
/** @typedef {import("../types.js").Identified} Identified */
/** @typedef {{autoSync: boolean, midStream: boolean}} Joining */

/** Within what identify takes, and a whole number both of samples and of base64's groups. */
const OPENING_MIB = 3;
const MAX_DIGITS = (OPENING_MIB * 2 ** 20 * 4) / 3;

/**
 * How to join a signal that starts anywhere. The server says so only of a link that it ranks first.
 * @type {(candidate: Candidate, answer: Identified) => Joining}
 */
function joiningFor(candidate, { candidates: [first], auto_sync: autoSync = false, mid_stream: midStream = false }) {
  const { convolutional, chain } = candidate.spec;
  if (chain && candidate === first) return { autoSync, midStream };
  /** @type {import("../types.js").Json[]} */
  const runningOn = chain?.stages.slice(firstRunningOn(chain.stages)) ?? [];
  const hasTrellis = convolutional
    ? convolutional.termination !== "TAIL_BITING"
    : runningOn.some((stage) => stage.code || stage.spec?.convolutional);
  return { autoSync: hasTrellis, midStream: false };
}

/** @type {(sentences: string[]) => HTMLElement} */
const bullets = (sentences) => h("ul", { class: "bullets" }, sentences.map((each) => h("li", {}, inPageWords(each))));

/** @type {(sum: Candidate) => HTMLElement} */
const sumNote = ({ reason }) =>
  h(
    "div",
    { class: "notice good" },
    h("strong", {}, "A plain checksum fits"),
    h("p", {}, inPageWords(reason), " It is no code, so there is nothing to decode it with."),
  );

/**
 * @param {import("./capture.js").Capture} received
 * @param {(candidate: Candidate, joining: Joining) => void} choose Called at once with the likeliest.
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function identify(received, choose, signal) {
  const samples = received.words.map(({ data }) => (data.bytes ? { bytes: data.bytes.slice(0, MAX_DIGITS) } : data));
  const call = post("v1/identify", { samples, ...statedFormat(received) });
  /** @type {Identified} */
  const answer = await send(call, signal);
  const { candidates, sum, tried = [], advice = [], damaged_samples: damaged = [] } = answer;
  const curl = !received.fileName && curlButton(() => [call]);
  const isCut = received.words.some(({ data }) => (data.bytes?.length ?? 0) > MAX_DIGITS);
  const notes = facts([
    ["Read as", candidates.length === 0 && received.reading],
    ["Searched", isCut && `The first ${OPENING_MIB} MiB`],
    ["Words that do not fit", firstFew(damaged.map((index) => index + 1))],
  ]);
  if (candidates.length === 0) {
    announce(sum ? "A plain checksum fits" : "No code fits");
    const searches = tried.length > 0 && disclosure("What was tried", () => bullets(tried));
    return card("No code fits", sum ? sumNote(sum) : bullets(advice), notes, extras(searches, curl));
  }
  const link = h("a", {});
  const list = candidateList(candidates, (candidate) => {
    const { code: name, spec } = candidate;
    link.href = name ? addressOf("codes", { name }) : addressOf("create", { spec: JSON.stringify(spec) });
    link.textContent = name ? `About ${name}` : "Look it over and save it";
    choose(candidate, joiningFor(candidate, answer));
  }, (candidate) => candidate.code ?? summary(candidate));
  return card("Codes that fit, likeliest first", list, sum && sumNote(sum), notes, extras(link, curl));
}
