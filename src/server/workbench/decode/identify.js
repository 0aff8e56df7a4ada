// Asks which code a capture belongs to, and decodes it with the chosen answer.

import { addressOf } from "../address.js";
import { post, send } from "../api.js";
import { summary } from "../codes/properties.js";
import { firstRunningOn } from "../codes/stages.js";
import { candidateList } from "../create/candidates.js";
import { curlButton } from "../ui/curl.js";
import { announce, h } from "../ui/dom.js";
import { card, extras } from "../ui/layout.js";
import { emptyState } from "../ui/panel.js";
import { statedFormat } from "./capture.js";

/** @typedef {import("../types.js").Candidate} Candidate */

/** The opening of a long file is enough. This is 3 MiB in base64, and so a whole number of any kind of sample. */
const MAX_DIGITS = 4 << 20;

/** @type {(candidate: Candidate) => boolean} Whether a trellis decoder would meet a capture first, at any point. */
export function needsAlignment({ spec }) {
  if (spec.convolutional) return spec.convolutional.termination !== "TAIL_BITING";
  /** @type {import("../types.js").Json[]} */
  const stages = spec.chain?.stages ?? [];
  return stages.slice(firstRunningOn(stages)).some((stage) => stage.code || stage.spec?.convolutional);
}

/**
 * @param {import("./capture.js").Capture} received
 * @param {(candidate: Candidate) => void} choose Called at once with the likeliest.
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function identify(received, choose, signal) {
  const samples = received.words.map(({ data }) => (data.bytes ? { bytes: data.bytes.slice(0, MAX_DIGITS) } : data));
  const call = post("v1/identify", { samples, ...statedFormat(received) });
  /** @type {{candidates: Candidate[]}} */
  const { candidates } = await send(call, signal);
  const curl = !received.fileName && curlButton(() => [call]);
  if (candidates.length === 0) {
    announce("No code fits");
    const advice = `This was read as ${received.reading}. If that is right, more words may help, one to a line.`;
    return [emptyState("No code fits", advice), curl];
  }
  const link = h("a", {});
  const list = candidateList(candidates, (candidate) => {
    const { code: name, spec } = candidate;
    link.href = name ? addressOf("codes", { name }) : addressOf("create", { spec: JSON.stringify(spec) });
    link.textContent = name ? `About ${name}` : "Look it over and save it";
    choose(candidate);
  }, (candidate) => candidate.code ?? summary(candidate));
  return card("Codes that fit, likeliest first", list, extras(link, curl));
}
