// The trends, the tachogram and the Poincaré plot of the person on show.
import { Chart } from "../shared/chart.js";
import { doubles, extent, singles } from "../shared/columns.js";
import { byId, within } from "../shared/dom.js";
import { Poincare } from "../shared/poincare.js";
import { Surface } from "../shared/surface.js";
import { colour } from "../shared/theme.js";

/** @typedef {import("./types.d.ts").Detail} Detail */

const TACHOGRAM_S = 60;
const ago = {
  steps: [60, 120, 300, 600, 1200, 1800],
  tick: (/** @type {number} */ s) => (!s ? "now" : s % 60 ? `−${-s} s` : `−${-s / 60} min`),
};
const rate = new Chart(byId("rate-trend"), { ...ago, ink: "trace", least: 20 });
const alpha = new Chart(byId("alpha-trend"), { ...ago, ink: "early", least: 0.6 });
const tachogram = new Chart(byId("tachogram"), {
  ...ago,
  steps: [10, 20, 30],
  ink: "trace",
  least: 100,
  dots: true,
});
const poincare = new Poincare(byId("poincare"));
/** @type {Map<string, Surface>} */
const sparks = new Map();
for (const row of byId("metrics").querySelectorAll("tr")) {
  sparks.set(row.id, new Surface(within(row, "canvas")));
}

/** @param {Detail} detail */
export function showPlots({ now, trends, intervals, limits, metrics, workout, leads }) {
  const times = doubles(trends.t).map((t) => t - now);
  const seconds = Math.max(120, 60 * Math.ceil(-(times[0] ?? 0) / 60));
  rate.levels = limits.filter((limit) => limit !== null);
  rate.show(times, singles(trends.columns.hr), [-seconds, 0]);
  const rr = singles(intervals.rr);
  if (!leads.length) {
    const beats = doubles(intervals.t).map((t) => t - now);
    const count = beats.filter((t) => t > -TACHOGRAM_S).length;
    const first = beats.length - count;
    tachogram.show(beats.subarray(first), rr.subarray(first), [-TACHOGRAM_S, 0]);
  }
  if (workout) {
    alpha.levels = workout.edges;
    alpha.show(times, singles(trends.columns.exercise_alpha1), [-seconds, 0]);
  }
  poincare.show(rr, intervals.labels);
  for (const { key, least } of metrics) {
    const [surface, values] = [sparks.get(`metric-${key}`), singles(trends.columns[key])];
    const range = extent(values, least);
    if (!surface?.clear() || !range) continue;
    const x = (/** @type {number} */ i) => surface.width * (1 + times[i] / seconds);
    const y = (/** @type {number} */ i) =>
      1 + ((surface.height - 2) * (range[1] - values[i])) / (range[1] - range[0]);
    surface.line(colour("accent"), 1.4, values.length, x, y);
  }
}
