// A code's symbols as powers of α.

import { post, send } from "../api.js";
import { familyOf } from "../codes/families.js";

export class Powers {
  /** @param {import("../types.js").Described} code */
  constructor(code) {
    const { field, dual_basis: dualBasis } = code.spec[familyOf(code)];
    // Its words are a symbol twice, so encoding spells any symbol, in a field of any size and in either basis.
    this.repetition = { reed_solomon: { n: 2, k: 1, first_root: 0, field, dual_basis: dualBasis } };
    /** @type {Map<number, string>} */
    this.known = new Map();
  }

  /**
   * Asks for those that are not yet known.
   * @param {number[]} values
   * @param {AbortSignal} signal
   */
  async learn(values, signal) {
    const symbols = [...new Set(values)].filter((value) => !this.known.has(value));
    if (symbols.length === 0) return;
    const call = post("v1/encode", { spec: this.repetition, data: { symbols }, output: "POWERS" });
    const spelled = (await send(call, signal)).data.powers.split(" ");
    symbols.forEach((value, index) => this.known.set(value, spelled[2 * index]));
  }
}
