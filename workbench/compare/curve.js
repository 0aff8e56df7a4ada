// A code's simulation as the chart and the tables read it.

/**
 * @typedef {object} Curve
 * @property {string} label
 * @property {number} index Its code's place, which gives it a colour and a shape.
 * @property {"soft" | "hard"} [decisions] On a channel that has the choice.
 * @property {import("../types.js").Simulation} [simulation] The latest report.
 * @property {unknown} [error]
 */

/** @typedef {"ber" | "fer"} Measure */
/** @typedef {import("../types.js").SimulatedPoint} Point */

/**
 * @typedef {object} Reading
 * @property {number} x
 * @property {number} rate
 * @property {import("../types.js").Interval} interval
 * @property {import("../types.js").Theory} [theory]
 * @property {number} uncoded
 * @property {string} errors
 * @property {string} trials
 * @property {number} [iterations] The mean for a frame.
 * @property {string} stop
 */

/** @type {Record<Measure, string>} */
export const MEASURES = { ber: "Bit error rate", fer: "Frame error rate" };

/** @type {(curve: Curve, measure: Measure) => Reading[]} The points that have begun, from left to right. */
export function readings({ simulation }, measure) {
  const countsBits = measure === "ber";
  const begun = (simulation?.points ?? []).filter(({ frames }) => frames !== "0");
  return begun
    .map((point) => ({
      x: point.point,
      rate: point[measure],
      interval: countsBits ? point.ber_interval : point.fer_interval,
      theory: countsBits ? point.theory_ber : point.theory_fer,
      uncoded: point.uncoded_ber,
      errors: countsBits ? point.bit_errors : point.frame_errors,
      trials: countsBits ? point.bits : point.frames,
      iterations: point.mean_iterations,
      stop: point.stop,
    }))
    .sort((a, b) => a.x - b.x);
}
