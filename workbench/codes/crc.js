// A CRC's parameters and check value, as its catalogue gives them.

import { post, send } from "../api.js";
import { h } from "../ui/dom.js";
import { facts } from "../ui/figures.js";
import { Panel } from "../ui/panel.js";

/** @typedef {import("../types.js").Json} Json */
/** @typedef {import("../ui/dom.js").Child} Child */

/** The text whose checksum is a CRC's check value. */
export const CHECK_TEXT = "123456789";

/** @type {Record<string, (crc: Json) => Child>} */
export const CRC_PARAMETERS = {
  "Polynomial": (crc) => h("code", {}, crc.polynomial),
  "Initial value": (crc) => h("code", {}, crc.init),
  "Reflect input": (crc) => (crc.reflect_in ? "Yes" : "No"),
  "Reflect output": (crc) => (crc.reflect_out ? "Yes" : "No"),
  "Final XOR": (crc) => h("code", {}, crc.xor_out),
};
/** @type {Record<string, string>} */
const BYTE_ORDERS = { BIG_ENDIAN: "Highest byte first", LITTLE_ENDIAN: "Lowest byte first" };

/** @type {(spec: Json) => HTMLElement} */
export function crcFacts(spec) {
  const check = new Panel();
  check.run(async (signal) => {
    /** @type {import("../types.js").Encoded} */
    const { checksum } = await send(post("v1/encode", { spec, data: { text: CHECK_TEXT } }), signal);
    return h("span", {}, h("code", {}, `0x${checksum}`), " ", h("small", {}, `for the text ${CHECK_TEXT}`));
  });
  /** @type {[string, Child][]} */
  const parameters = Object.entries(CRC_PARAMETERS).map(([name, show]) => [name, show(spec.crc)]);
  return facts([...parameters, ["Appended", BYTE_ORDERS[spec.crc.byte_order]], ["Check value", check.element]]);
}
