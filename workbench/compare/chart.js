// Draws error-rate curves on a logarithmic axis, with their intervals, theory and Shannon limits.

import { svg } from "../ui/dom.js";
import { probability } from "../ui/format.js";
import { MEASURES, readings } from "./curve.js";

/** @typedef {import("./curve.js").Reading} Reading */
/** @typedef {import("./curve.js").Curve} Curve */
/** @typedef {(value: number) => number} Scale */

/**
 * @typedef {object} View
 * @property {import("./curve.js").Measure} measure
 * @property {number[]} points Those asked for, so that the axis stands still while results arrive.
 * @property {boolean} inDecibels
 * @property {string} axis The horizontal axis's title.
 * @property {number} width
 */

const MARGIN = { top: 12, right: 18, bottom: 48, left: 66 };
const MIN_TICK_SPACING = 44;
/** A shape for each curve, so that colour is not all that tells them apart. */
const MARKERS = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  "M-3.5-3.5h7v7h-7z",
  "M0-5l5 5-5 5-5-5z",
  "M0-5l4.8 8.5h-9.6z",
  "M-1.5-5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z",
];
/** The lane under the axis, for points without errors. It has a row for each curve that has any. */
const LANE = { gap: 6, padding: 8, rowHeight: 11 };

export const MAX_CURVES = MARKERS.length;

/** @type {(from: number, to: number, start: number, end: number) => Scale} */
const linear = (from, to, start, end) => (value) =>
  from === to ? (start + end) / 2 : start + ((value - from) / (to - from)) * (end - start);

/** @type {(curve: Curve) => string} */
const lookOf = ({ index, decisions = "" }) => `curve-${index} ${decisions}`;

/** @type {(curve?: Curve) => SVGElement} A sample of a curve's line, or of the line for no code. */
export const swatch = (curve) =>
  svg(
    "svg",
    { class: "swatch", viewBox: "-13 -6 26 12", "aria-hidden": "true" },
    svg(
      "g",
      { class: curve && lookOf(curve) },
      svg("path", { class: curve ? "measured" : "uncoded", d: "M-13 0h26" }),
      curve && svg("path", { class: "marker", d: MARKERS[curve.index] }),
    ),
  );

/** @type {(look: string, points: Reading[], value: (reading: Reading) => number, x: Scale, y: Scale) => SVGElement} */
function line(look, points, value, x, y) {
  const corners = points.filter((point) => value(point) > 0).map((point) => `${x(point.x)},${y(value(point))}`);
  return svg("polyline", { class: look, points: corners.join(" ") });
}

/**
 * A point without errors goes in the lane, below every measured rate. At its upper limit, which says more of how few
 * messages were sent than of the code, the best code would look the worst.
 * @type {(reading: Reading, index: number, x: Scale, y: Scale, laneRow: number) => SVGElement}
 */
function mark({ x: at, rate, interval: { low, high } }, index, x, y, laneRow) {
  if (rate === 0) {
    const meaning = svg("title", {}, `${at}: no errors, so below ${probability(high)}`);
    return svg("path", { class: "errorless", d: MARKERS[index], transform: `translate(${x(at)} ${laneRow})` }, meaning);
  }
  const title = svg("title", {}, `${at}: ${probability(rate)}, between ${probability(low)} and ${probability(high)}`);
  return svg(
    "g",
    {},
    title,
    svg("path", { class: "interval", d: `M${x(at) - 3} ${y(high)}h6m-3 0V${y(low || rate)}m-3 0h6` }),
    svg("path", { class: "marker", d: MARKERS[index], transform: `translate(${x(at)} ${y(rate)})` }),
  );
}

/** @type {(curves: Curve[], view: View) => SVGElement} */
export function chart(curves, { measure, points, inDecibels, axis, width }) {
  const series = curves.map((curve) => readings(curve, measure));
  const errorless = series.filter((each) => each.some(({ rate }) => rate === 0));
  const [left, right, top] = [MARGIN.left, width - MARGIN.right, MARGIN.top];
  const bottom = Math.round(Math.min(380, Math.max(260, width * 0.55)));
  const laneTop = bottom + LANE.gap;
  const foot = errorless.length > 0 ? laneTop + LANE.padding + LANE.rowHeight * errorless.length : bottom;
  const height = foot + MARGIN.bottom;

  const settings = [...new Set(points)].sort((a, b) => a - b);
  const limits = curves.map(({ simulation }) => simulation?.shannon_limit);
  const shown = [...settings, ...limits.flatMap((limit) => limit ?? [])];
  const warp = inDecibels || Math.min(...shown) <= 0 ? Number : Math.log10;
  const across = linear(warp(Math.min(...shown)), warp(Math.max(...shown)), left + 12, right - 12);
  const x = (/** @type {number} */ value) => across(warp(value));
  // Without errors, the axis still reaches the rate that one error would have given.
  const least = series.flat().reduce(
    (lowest, { rate, interval, trials }) => Math.min(lowest, interval.low || rate || 1 / Number(trials)),
    1e-3,
  );
  const decades = Math.min(12, Math.ceil(-Math.log10(least)));
  const down = linear(0, -decades, top, bottom);
  const y = (/** @type {number} */ value) => down(Math.log10(value));

  const rows = Array.from({ length: decades + 1 }, (_, decade) => [
    svg("path", { class: "grid", d: `M${left} ${down(-decade)}H${right}` }),
    svg(
      "text",
      { x: left - 8, y: down(-decade) + 4, "text-anchor": "end" },
      decade === 0 ? "1" : ["10", svg("tspan", { dy: -5, class: "exponent" }, `−${decade}`)],
    ),
  ]);
  let lastLabel = -Infinity;
  const columns = settings.filter((value) => {
    const hasRoom = x(value) - lastLabel >= MIN_TICK_SPACING;
    if (hasRoom) lastLabel = x(value);
    return hasRoom;
  }).map((value) => [
    svg("path", { class: "grid", d: `M${x(value)} ${top}V${foot}` }),
    svg("text", { x: x(value), y: foot + 18, "text-anchor": "middle" }, value),
  ]);
  const fullest = series.reduce((most, each) => (each.length > most.length ? each : most), []);
  const limitLine = (/** @type {number | undefined} */ limit) =>
    limit !== undefined &&
    svg(
      "path",
      { class: "limit", d: `M${x(limit)} ${top}V${bottom}` },
      svg("title", {}, `Shannon limit: ${limit.toPrecision(3)}`),
    );
  // An inner viewport clips the lines that run below the axis.
  const clipped = (/** @type {SVGElement} */ content) => svg("svg", { width, height: bottom }, content);
  const plotted = series.map((each, place) => {
    const laneRow = laneTop + LANE.padding / 2 + LANE.rowHeight * (errorless.indexOf(each) + 0.5);
    return svg(
      "g",
      { class: lookOf(curves[place]) },
      limitLine(limits[place]),
      clipped(line("theory", each, ({ theory }) => theory?.value ?? 0, x, y)),
      line("measured", each, ({ rate }) => rate, x, y),
      each.map((reading) => mark(reading, curves[place].index, x, y, laneRow)),
    );
  });
  const lane = errorless.length > 0 && [
    svg("rect", { class: "lane", x: left, y: laneTop, width: right - left, height: foot - laneTop }),
    svg("text", { x: left - 6, y: (laneTop + foot) / 2 + 5, "text-anchor": "end" }, "no errors"),
  ];

  return svg(
    "svg",
    {
      class: "chart",
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": `${MEASURES[measure]} against ${axis}`,
    },
    rows,
    lane,
    columns,
    svg("text", { x: (left + right) / 2, y: height - 6, "text-anchor": "middle" }, axis),
    svg(
      "text",
      { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" },
      MEASURES[measure],
    ),
    measure === "ber" && clipped(line("uncoded", fullest, ({ uncoded }) => uncoded, x, y)),
    plotted,
  );
}
