// The history is rendered by the server. This draws its trends.
import { Chart } from "../shared/chart.js";
import { bindKeys } from "../shared/keys.js";
import { colour } from "../shared/theme.js";

const DAY_MS = 86_400_000;
const dates = new Intl.DateTimeFormat(undefined, {
  day: "numeric",
  month: "short",
  timeZone: "UTC",
});

for (const node of document.querySelectorAll("div")) {
  if (!node.dataset.points) continue;
  /** @type {[number[], (number | null)[], (number | null)[]?, number[]?]} */
  const [days, values, means, range = []] = JSON.parse(node.dataset.points);
  const tick = (/** @type {number} */ day) => dates.format(day * DAY_MS);
  const steps = [1, 2, 7, 14, 28, 91, 182, 364];
  const least = Number(node.dataset.least ?? 10);
  const chart = new Chart(node, { ink: "accent", least, dots: true, tick, steps });
  const span = /** @type {[number, number]} */ ([
    Math.floor(days[0]),
    Math.floor(Math.max(...days)) + 1,
  ]);
  chart.levels = range;
  chart.show(days, [...values.map((value) => value ?? NaN), ...range], span); // all stay in view
  if (means) {
    chart.plot.series[1].paths = () => null;
    chart.plot.addSeries({ stroke: () => colour("trace"), width: 2, points: { show: false } });
  }
  chart.plot.setData(means ? [days, values, means] : [days, values]);
}

/** @param {string} key */
function step(key) {
  const rows = [...document.querySelectorAll("a")];
  const place = rows.findIndex((row) => row === document.activeElement);
  rows[Math.max(place + (key === "ArrowUp" ? -1 : 1), 0)]?.focus();
}

bindKeys([[["ArrowUp", "ArrowDown"], "Choose a recording; Enter opens it", step]]);
