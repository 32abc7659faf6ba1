// Paced breathing, which takes the place of a person's usual cards.
import { Chart } from "../shared/chart.js";
import { singles } from "../shared/columns.js";
import { byId, element, setList, setText, typed } from "../shared/dom.js";

/** @typedef {import("./types.d.ts").Paced} Paced */

const SMALLEST = 0.25;
const CATCH_UP = 0.03; // of a breath; a smaller difference is only the network's delay

const chart = new Chart(byId("beat-rates"), {
  ink: "trace",
  least: 10,
  steps: [10, 20, 30],
  tick: (s) => (s ? `−${-s} s` : "now"),
});
const pace = { rate: 6, phase: 0, inShare: 0.5, at: 0 };

const isOpen = () => byId("person").classList.contains("breathing");
/** @param {number} now */
const phaseAt = (now) => (pace.phase + (Math.max(now - pace.at, 0) * pace.rate) / 60_000) % 1;

/** @param {boolean} [open] */
export function togglePaced(open = !isOpen()) {
  byId("person").classList.toggle("breathing", open);
  byId("breathe").ariaPressed = String(open);
}

export const isSearching = () => byId("search").dataset.searching === "true";

/** @param {Paced} paced */
export function showPaced(paced) {
  const { rate, inShare, searching } = paced;
  const now = performance.now();
  const own = phaseAt(now);
  const apart = Math.abs(((paced.phase - own + 1.5) % 1) - 0.5);
  Object.assign(pace, { rate, inShare, at: now, phase: apart > CATCH_UP ? paced.phase : own });
  setText("pacer-rate", `${rate.toFixed(1)} breaths/min`);
  setText("swing", paced.swing);
  setText("swing-remark", paced.remark);
  setText("search", searching ? "Stop" : "Start");
  setText("search-status", paced.status);
  byId("search").dataset.searching = String(searching);
  for (const id of ["pace-slower", "pace-faster"])
    typed(id, HTMLButtonElement).disabled = searching;
  setList(byId("trials"), paced.lines, trialLine);
  chart.show(singles(paced.times), singles(paced.rates), [-paced.seconds, 0]);
}

/** @param {Paced["lines"][number]} line */
function trialLine({ rate, text, share, current }) {
  const bar = element("i");
  bar.style.width = `${100 * share}%`;
  const line = element("li", "", element("span", "", rate), element("span", "", text), bar);
  line.ariaCurrent = String(current);
  return line;
}

/** @param {number} now */
export function movePacer(now) {
  if (!isOpen()) return;
  const phase = phaseAt(now);
  const inward = phase < pace.inShare;
  const part = inward ? phase / pace.inShare : (1 - phase) / (1 - pace.inShare);
  const fullness = (1 - Math.cos(Math.PI * part)) / 2;
  byId("pacer-disc").style.scale = String(SMALLEST + (1 - SMALLEST) * fullness);
  byId("pacer-disc").classList.toggle("inward", inward);
  setText("pacer-words", inward ? "Breathe in" : "Breathe out");
}
