// The chart, legend and numbers of a comparison, redrawn as reports arrive.

import { curlButton } from "../ui/curl.js";
import { fill, h } from "../ui/dom.js";
import { downloadButton } from "../ui/download.js";
import { table } from "../ui/figures.js";
import { segments } from "../ui/form.js";
import { enumName, grouped, probability } from "../ui/format.js";
import { card, extras } from "../ui/layout.js";
import { problemNotice } from "../ui/panel.js";
import { chart, swatch } from "./chart.js";
import { MEASURES, readings } from "./curve.js";
import { csv, drawing } from "./files.js";

/** @typedef {import("./curve.js").Curve} Curve */
/** @typedef {import("./curve.js").Measure} Measure */

/** @type {Record<string, string>} */
const STOPS = { RUNNING: "Not finished", MIN_ERRORS: "Enough errors", MAX_BITS: "Bit limit", DEADLINE: "Out of time" };
const KEY = "Bars are 95% intervals. A point with no errors lies under the axis; the numbers give its limit. " +
  "Dashed lines are theory; the numbers say whether it is exact, a bound or an estimate. " +
  "An upright line is the Shannon limit at the code’s rate: no code of that rate works on a poorer channel.";

/** @type {(curve: Curve, isRunning: boolean) => string} */
function state({ simulation, error }, isRunning) {
  if (error) return "failed";
  if (!simulation) return isRunning ? "waiting" : "stopped";
  const rate = `rate ${simulation.rate.toFixed(2)}`;
  if (simulation.done) return simulation.points.some(({ stop }) => stop === "DEADLINE") ? `${rate}, out of time` : rate;
  return `${rate}, ${isRunning ? "" : "stopped at "}${Math.floor(100 * simulation.progress)}%`;
}

/** @type {(curves: Curve[], measure: Measure, axis: string) => HTMLElement} */
function numbers(curves, measure, axis) {
  const iterates = curves.some(({ simulation }) => simulation?.points[0].mean_iterations !== undefined);
  const rows = curves.flatMap((curve) =>
    readings(curve, measure).map(({ x, rate, interval, theory, errors, trials, iterations, stop }) => [
      curve.label,
      x,
      probability(rate),
      `${probability(interval.low)} to ${probability(interval.high)}`,
      theory ? `${probability(theory.value)} (${enumName(theory.kind).toLowerCase()})` : "None",
      `${grouped(errors)} in ${grouped(trials)}`,
      ...(iterates ? [iterations?.toFixed(1)] : []),
      STOPS[stop] ?? enumName(stop),
    ])
  );
  const headings = ["Code", axis, MEASURES[measure], "95% interval", "Theory", "Errors"];
  return table("Error rates", [...headings, ...(iterates ? ["Mean iterations"] : []), "Stopped by"], rows);
}

/**
 * @param {Curve[]} curves
 * @param {import("../types.js").Json} settings The request that they share.
 * @param {import("../api.js").Call[]} calls
 * @returns {{element: HTMLElement, update: (isRunning: boolean) => void}}
 */
export function results(curves, settings, calls) {
  const inDecibels = settings.channel === "AWGN";
  const axis = inDecibels ? "Eb/N0 (dB)" : `${settings.channel === "BEC" ? "Erasure" : "Error"} probability`;
  const { points } = settings;
  const [plot, legend, problems, rows] = [
    h("div"),
    h("ul", { class: "legend" }),
    h("div", { class: "stack" }),
    h("div"),
  ];
  const details = h("details", { toggle: () => draw() }, h("summary", {}, "The numbers"), rows);
  const reported = new Set();
  /** @type {Measure} */
  let measure = "ber";
  let running = true;

  function draw() {
    const width = plot.clientWidth;
    if (width > 0) fill(plot, chart(curves, { measure, points, inDecibels, axis, width }));
    fill(
      legend,
      curves.map((curve) => h("li", {}, swatch(curve), curve.label, h("small", {}, state(curve, running)))),
      measure === "ber" && h("li", {}, swatch(), "No code"),
    );
    if (details.open) fill(rows, numbers(curves, measure, axis));
    for (const { label, error } of curves) {
      if (!error || reported.has(error)) continue;
      reported.add(error);
      const notice = problemNotice(error);
      notice.querySelector("strong")?.prepend(`${label}: `);
      problems.append(notice);
    }
  }

  // Drawing changes the plot's height, which must not happen while sizes are being reported.
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(plot);
  const chooser = segments("Measure", MEASURES, (chosen) => {
    measure = /** @type {Measure} */ (chosen);
    draw();
  });
  return {
    element: card(
      "Error rates",
      problems,
      chooser,
      plot,
      legend,
      h("small", {}, KEY),
      h(
        "div",
        { class: "row" },
        downloadButton("Download CSV", "error-rates.csv", () => csv(curves, settings.channel)),
        downloadButton("Download SVG", "error-rates.svg", () => drawing(curves, { measure, points, inDecibels, axis })),
      ),
      extras(details, curlButton(() => calls)),
    ),
    update(isRunning) {
      running = isRunning;
      draw();
    },
  };
}
