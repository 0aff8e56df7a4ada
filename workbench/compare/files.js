// A comparison as files to keep: its numbers as CSV, and its chart as SVG that needs no style sheet.

import { svg } from "../ui/dom.js";
import { chart, swatch } from "./chart.js";

/** @typedef {import("./curve.js").Curve} Curve */

const COLUMNS = [
  ...["code", "channel", "decisions", "rate", "point"],
  ...["bits", "bit_errors", "ber", "ber_low", "ber_high", "theory_ber"],
  ...["frames", "frame_errors", "fer", "fer_low", "fer_high", "theory_fer"],
  ...["mean_iterations", "stop"],
];
const STYLES = [
  ...["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin", "opacity"],
  ...["font-family", "font-size"],
];
const WIDTH = 760;
const LEGEND = { left: 79, lineHeight: 20 };

/**
 * A code is named as the server names it, so no cell holds typed text, which a spreadsheet might run.
 * @type {(curves: Curve[], channel: string) => string}
 */
export function csv(curves, channel) {
  const rows = curves.flatMap(({ simulation, index, decisions = "" }) =>
    (simulation?.points ?? []).filter(({ frames }) => frames !== "0").map((at) => [
      ...[simulation?.code ?? `Code ${index + 1}`, channel, decisions, simulation?.rate, at.point],
      ...[at.bits, at.bit_errors, at.ber, at.ber_interval.low, at.ber_interval.high, at.theory_ber?.value],
      ...[at.frames, at.frame_errors, at.fer, at.fer_interval.low, at.fer_interval.high, at.theory_fer?.value],
      ...[at.mean_iterations, at.stop],
    ])
  );
  return [COLUMNS, ...rows].map((row) => `${row.join(",")}\n`).join("");
}

/** @type {(curves: Curve[], view: Omit<import("./chart.js").View, "width">) => string} */
export function drawing(curves, view) {
  const plot = chart(curves, { ...view, width: WIDTH });
  const plotHeight = Number(plot.getAttribute("viewBox")?.split(" ")[3]);
  const entries = [
    ...curves.map((curve) => ({ sample: swatch(curve), label: curve.label })),
    ...(view.measure === "ber" ? [{ sample: swatch(), label: "No code" }] : []),
  ];
  const height = plotHeight + LEGEND.lineHeight * (entries.length + 1);
  const legend = entries.map(({ sample, label }, row) =>
    svg(
      "g",
      { transform: `translate(${LEGEND.left} ${plotHeight + LEGEND.lineHeight * (row + 1)})` },
      [...sample.children],
      svg("text", { x: 22, y: 4 }, label),
    )
  );
  plot.prepend(svg("rect", { class: "backdrop", width: WIDTH, height }));
  plot.append(...legend);
  Object.entries({ viewBox: `0 0 ${WIDTH} ${height}`, width: WIDTH, height })
    .forEach(([name, value]) => plot.setAttribute(name, String(value)));
  // Styles are computed only for what is in the document.
  document.body.append(plot);
  for (const element of plot.querySelectorAll("rect, path, polyline, text, tspan")) {
    const computed = getComputedStyle(element);
    for (const name of STYLES) {
      element.setAttribute(name, computed.getPropertyValue(name).replace("currentcolor", computed.color));
    }
  }
  plot.remove();
  return new XMLSerializer().serializeToString(plot);
}
