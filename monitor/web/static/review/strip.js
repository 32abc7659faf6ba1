// The paper: fetching what is in view, and drawing it with all that lies over it.
import { byId, setText } from "../shared/dom.js";
import { LABEL_ROW, MM, Paper, fittingGain, unpackRuns } from "../shared/paper.js";
import { Surface } from "../shared/surface.js";
import { colour, labelColour, onThemeChange } from "../shared/theme.js";
import { coalesced, get, unpackBeats } from "./server.js";
import { centreOn, change, on, seconds, state } from "./state.js";
import { momentText, ticks } from "./times.js";

const AXIS = 20; // pixels below the leads
const LONGEST_S = 1790;
const COMMON = ["couplet", "bigeminy", "trigeminy"]; // whose words would bury a slow strip

const surface = new Surface(byId("paper"), () => {
  if (!surface.width) return;
  state.width = surface.width;
  centreOn(state.centre);
});
export const paper = new Paper(surface);
let held = { start: 0, end: 0, speed: 0 };
let isDue = false;

/** Fetches half a screen more on each side, so that scrolling rarely waits. */
export const loadStrip = coalesced(async () => {
  const { centre, speed, recording } = state;
  const shown = Math.min(seconds(), LONGEST_S);
  const spare = Math.min(shown / 2, (LONGEST_S - shown) / 2);
  const reach = shown / 2 + spare / 3;
  if (speed === held.speed && held.start <= centre - reach && held.end >= centre + reach) return;
  const [start, end] = [centre - shown / 2 - spare, centre + shown / 2 + spare];
  /** @type {import("./types.d.ts").Strip} */
  const strip = await get("strip", { start, end });
  if (recording === state.recording) held = { start, end, speed };
  const runs = unpackRuns(strip.runs);
  const band = (surface.height - LABEL_ROW - AXIS) / recording.leads.length;
  if (runs.length && band > 0 && !state.gain) state.gain = fittingGain(runs, recording.unit, band);
  change("strip", { runs, beats: unpackBeats(strip.beats), events: strip.events });
});

function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function draw() {
  const { recording, speed, gain } = state;
  isDue = false;
  if (!surface.clear()) return;
  Object.assign(paper, { scale: speed * MM, start: state.centre - seconds() / 2 });
  setText("speed", `${speed} mm/s`);
  setText(
    "gain",
    gain ? `${+gain.toPrecision(3)} mm/${recording.unit === "mV" ? "mV" : "count"}` : "",
  );
  paper.drawGrid();
  drawStretches();
  const beats = state.beats.filter(({ t }) => t > paper.start - 1 && t < paper.end + 4);
  if (recording.leads.length) paper.drawLeads(state.runs, recording.leads, gain, AXIS + 16);
  else
    for (const { t } of beats)
      surface.fill(colour("ink"), [paper.x(t) - 1, 70, 2, surface.height - 120]);
  drawChosenBeat(beats);
  paper.drawLabels(beats);
  drawEvents();
  drawCalipers();
  surface.fill(colour("card"), [0, surface.height - AXIS, surface.width, AXIS]);
  for (const [t, text] of ticks(
    paper.start,
    Math.min(paper.end, recording.end),
    90 / paper.scale,
  )) {
    surface.fill(colour("dim"), [Math.round(paper.x(t)), surface.height - AXIS, 1, 12]);
    surface.write(text, paper.x(t) + 4, surface.height - 9, { align: "left" });
  }
  surface.canvas.ariaLabel = `The ECG around ${momentText(state.centre)}`;
}

/** @param {number} start @param {number} end @returns the left edge and the width, within view */
function between(start, end) {
  const left = Math.max(paper.x(start), -2);
  return [left, Math.max(Math.min(paper.x(end), surface.width + 2) - left, 2)];
}

function drawStretches() {
  const height = surface.height - LABEL_ROW;
  for (const [start, end] of state.recording.noise) {
    if (start > paper.end || end < paper.start) continue;
    const [left, width] = between(start, end);
    surface.fill(colour("dim"), [left, 0, width, surface.height], 0.28);
    surface.write("noise", left + width / 2, 14, { ink: colour("text"), size: 13, weight: 700 });
  }
  const chosen = state.stretch ?? (state.event && [state.event.t, state.event.end]);
  if (chosen && chosen[0] < paper.end && chosen[1] > paper.start) {
    const [left, width] = between(chosen[0], chosen[1]);
    surface.fill(colour("accent"), [left, LABEL_ROW, width, height], 0.14);
    for (const t of chosen)
      surface.fill(colour("accent"), [paper.x(t) - 0.5, LABEL_ROW, 1, height]);
  }
}

/** Beats of its shape are underlined. @param {import("./types.d.ts").Beat[]} beats */
function drawChosenBeat(beats) {
  const { beat } = state;
  if (!beat) return;
  for (const { t, shape } of beats) {
    if (shape === beat.shape && shape >= 0)
      surface.fill(colour("accent"), [paper.x(t) - 5, 20, 10, 2]);
  }
  const x = paper.x(isNaN(state.movedTo) ? beat.t : state.movedTo);
  surface.fill(colour("accent"), [x - 11, 0, 22, surface.height], 0.18);
  surface.fill(colour("accent"), [x - 0.5, LABEL_ROW, 1, surface.height]);
}

function drawEvents() {
  const ends = [-Infinity, -Infinity, -Infinity]; // of the last text in each row
  for (const { t, end, kind, text, confirmed } of state.events) {
    if (t > paper.end || end < paper.start || (state.speed < 12 && COMMON.includes(kind))) continue;
    const [left, width] = between(t, end);
    const row = ends.findIndex((x) => x < left);
    if (row < 0) continue;
    const y = surface.height - AXIS - 5 - 22 * row;
    const ink =
      kind === "marker" ? colour("accent") : kind === "af" ? colour("warning") : labelColour("V");
    const words = `${confirmed ? "✓ " : ""}${text}`;
    const style = /** @type {const} */ ({ ink, size: 12, weight: 600, align: "left" });
    surface.write("", 0, 0, style);
    const length = surface.pen.measureText(words).width + 8;
    surface.fill(colour("paper"), [Math.max(left, 0), y - 17, length, 17], 0.85);
    surface.fill(ink, [left, y, width, 3]);
    surface.write(words, Math.max(left, 0) + 4, y - 8, style);
    ends[row] = left + Math.max(length, width);
  }
}

/** Fainter legs march on at the same distance, to show whether a rhythm keeps to it. */
function drawCalipers() {
  if (!state.calipers) return;
  const [from, to] = state.calipers;
  const [left, right] = [paper.x(from.t), paper.x(to.t)].sort((a, b) => a - b);
  const [ink, width, height] = [colour("accent"), right - left, surface.height - LABEL_ROW];
  for (let x = left % width; width > 12 && x < surface.width; x += width) {
    surface.fill(ink, [x - 0.5, LABEL_ROW, 1, height], 0.3);
  }
  for (const { t, y } of [from, to]) {
    surface.fill(ink, [paper.x(t) - 1, LABEL_ROW, 2, height]);
    surface.fill(ink, [left, y - 0.5, width, 1]);
  }
  if (right < 0 || left > surface.width) return;
  const middle = Math.min(Math.max((left + right) / 2, 110), surface.width - 110);
  surface.fill(colour("action"), [middle - 105, LABEL_ROW + 4, 210, 22]);
  surface.write(calipersText(), middle, LABEL_ROW + 16, { ink: "#fff", size: 13, weight: 600 });
}

export function calipersText() {
  const [from, to] = state.calipers ?? [];
  const ms = 1000 * Math.abs(to.t - from.t);
  const size = Math.abs(to.y - from.y) / MM / state.gain;
  const parts = [`${ms.toFixed(0)} ms`, ms >= 150 ? `${(60000 / ms).toFixed(0)} bpm` : ""];
  if (size)
    parts.push(
      state.recording.unit === "mV" ? `${size.toFixed(2)} mV` : `${size.toFixed(0)} counts`,
    );
  return parts.filter(Boolean).join(" · ");
}

on(["recording"], () => (held = { start: 0, end: 0, speed: 0 }));
on(["view", "recording"], loadStrip);
on(["view", "strip", "choice"], redraw);
onThemeChange(redraw);
