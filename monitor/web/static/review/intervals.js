// The tachogram and the Poincaré plot of the beats around the strip. A point leads to its beat.
import { extent, roundUp } from "../shared/columns.js";
import { byId } from "../shared/dom.js";
import { Poincare } from "../shared/poincare.js";
import { Surface } from "../shared/surface.js";
import { colour, labelColour, onThemeChange } from "../shared/theme.js";
import { chooseBeatAt, inTurn } from "./editing.js";
import { goTo } from "./events.js";
import { coalesced, get, unpackBeats } from "./server.js";
import { on, seconds, state } from "./state.js";
import { ticks } from "./times.js";

/** @typedef {import("./types.d.ts").Beat} Beat */

const [LEFT, BELOW, REACH] = [36, 18, 30];
const [USUAL_S, LONGEST_S] = [300, 7000];

const surface = new Surface(byId("tachogram"), draw);
const poincare = new Poincare(byId("poincare"));
/** @type {Beat[]} */
let beats = [];
let held = { start: 0, end: 0, length: 0 };
let [low, high] = [0, 1];

const xOf = (/** @type {number} */ t) =>
  LEFT + ((surface.width - LEFT) * (t - held.start)) / held.length;
const yOf = (/** @type {number} */ ms) =>
  8 + ((surface.height - BELOW - 14) * (high - ms)) / (high - low);

/** The plots hold still for as long as the strip stays within them. */
const load = coalesced(async () => {
  const { recording, centre } = state;
  const whole = recording.end - recording.start;
  const length = Math.max(Math.min(Math.max(USUAL_S, 2 * seconds()), LONGEST_S, whole), 1);
  if (length === held.length && held.start <= centre && centre <= held.end) return;
  const start = Math.max(Math.min(centre - length / 2, recording.end - length), recording.start);
  beats = unpackBeats(await get("beats", { start, end: start + length }));
  held = { start, end: recording === state.recording ? start + length : -1, length };
  const rr = beats.map((beat) => beat.rr);
  [low, high] = extent(rr, 150) ?? [600, 1000];
  poincare.show(rr, beats.map((beat) => beat.label).join(""));
  draw();
});

function draw() {
  if (!held.length || !surface.clear()) return;
  const height = surface.height - BELOW;
  const step = roundUp(((high - low) * 26) / height);
  for (let ms = Math.ceil(low / step) * step; ms <= high; ms += step) {
    surface.fill(colour("line"), [LEFT, Math.round(yOf(ms)), surface.width, 1]);
    surface.write(`${ms}`, LEFT - 5, yOf(ms), { align: "right" });
  }
  for (const [t, text] of ticks(
    held.start,
    held.start + held.length,
    (70 * held.length) / surface.width,
  )) {
    if (xOf(t) < surface.width - 20) surface.write(text, xOf(t), height + 11);
  }
  const left = Math.max(xOf(state.centre - seconds() / 2), LEFT);
  surface.fill(colour("text"), [left, 0, xOf(state.centre + seconds() / 2) - left, height], 0.12);
  for (const { t, rr, label } of beats) {
    const [x, y] = [xOf(t), yOf(rr)];
    if (isNaN(rr)) continue;
    if (label === "N") surface.fill(colour("accent"), [x - 1.25, y - 1.25, 2.5, 2.5]);
    else surface.write(label, x, y, { ink: labelColour(label), size: 10, weight: 700 });
    if (t !== state.beat?.t) continue;
    Object.assign(surface.pen, { strokeStyle: colour("text"), lineWidth: 1.5 });
    surface.pen.strokeRect(x - 6, y - 6, 12, 12);
  }
}

/** @param {Beat | undefined} beat */
function open(beat) {
  if (beat) inTurn(() => goTo(beat.t).then(() => chooseBeatAt(beat.t)));
}

surface.canvas.addEventListener("click", ({ offsetX, offsetY }) => {
  const distances = beats.map(({ t, rr }) => Math.hypot(xOf(t) - offsetX, yOf(rr) - offsetY));
  open(beats[distances.indexOf(Math.min(...distances.filter((d) => d < REACH)))]);
});
byId("poincare").addEventListener("click", (e) =>
  open(beats[poincare.beatAt(e.offsetX, e.offsetY)]),
);
on(["recording"], () => (held.end = -1));
on(["view", "recording"], load);
on(["view", "choice"], draw);
onThemeChange(draw);
