// The whole recording: the rate above, and a lane for each thing that happened.
import { clamp, extent, roundUp, singles } from "../shared/columns.js";
import { byId } from "../shared/dom.js";
import { Surface } from "../shared/surface.js";
import { colour, onThemeChange } from "../shared/theme.js";
import { stretchOf } from "./gestures.js";
import { centreOn, choose, on, seconds, state } from "./state.js";
import { ticks } from "./times.js";

const [LEFT, LANE, AXIS] = [56, 13, 18];
/** A lane of shares is full at 1; one of counts, at its largest. */
const LANES = [
  { key: "af", name: "AF", ink: "warning", full: 1 },
  { key: "ventricular", name: "V", ink: "ventricular" },
  { key: "early", name: "S, E", ink: "early" },
  { key: "noise", name: "Noise", ink: "dim", full: 1 },
  { key: "alerts", name: "Events", ink: "high", full: 1 },
  { key: "markers", name: "Markers", ink: "accent", full: 1 },
];

const surface = new Surface(byId("overview"), draw);
const { canvas } = surface;
/** @type {Record<string, Float32Array>} */
let columns = {};
/** @type {ImageData | null} all but the place of the view */
let picture = null;
let pressedAt = NaN;

const across = () => surface.width - LEFT;
const length = () => state.recording.end - state.recording.start;
const xOf = (/** @type {number} */ t) => LEFT + (across() * (t - state.recording.start)) / length();

function draw() {
  if (!columns.rate || !surface.clear()) return;
  const bottom = surface.height - AXIS;
  const top = bottom - LANE * LANES.length;
  for (const [t, text] of ticks(
    state.recording.start,
    state.recording.end,
    (70 * length()) / across(),
  )) {
    surface.fill(colour("line"), [Math.round(xOf(t)), 0, 1, bottom + 3]);
    if (xOf(t) < surface.width - 22) surface.write(text, xOf(t), bottom + 11);
  }
  drawRate(top - 6);
  LANES.forEach(({ key, name, ink, full }, row) => {
    const [values, floor] = [columns[key], top + LANE * (row + 1) - 1];
    const most = full ?? Math.max(...values);
    const width = across() / values.length;
    surface.fill(colour("line"), [LEFT, floor, across(), 1], 0.6);
    surface.write(name, LEFT - 6, floor - 5, { align: "right" });
    values.forEach((value, i) => {
      const height = clamp(value / most, key === "noise" ? 0.1 : 0.25, 1) * (LANE - 3);
      if (value > 0)
        surface.fill(colour(ink), [LEFT + i * width, floor - height, Math.max(width, 1.5), height]);
    });
  });
  picture = surface.pen.getImageData(0, 0, canvas.width, canvas.height);
  drawPlace();
}

/** @param {number} height */
function drawRate(height) {
  const { rate } = columns;
  const [low, high] = extent(rate, 30) ?? [60, 90];
  const y = (/** @type {number} */ bpm) => 6 + ((height - 8) * (high - bpm)) / (high - low);
  const step = roundUp(((high - low) * 16) / height);
  for (let bpm = Math.ceil(low / step) * step; bpm <= high; bpm += step) {
    surface.fill(colour("line"), [LEFT, Math.round(y(bpm)), across(), 1], 0.6);
    surface.write(`${bpm}`, LEFT - 6, y(bpm), { align: "right" });
  }
  surface.write("bpm", 0, height / 2, { align: "left" });
  const x = (/** @type {number} */ i) => LEFT + (across() * (i + 0.5)) / rate.length;
  surface.line(colour("trace"), 1.3, rate.length, x, (i) => y(rate[i]));
}

function drawPlace() {
  if (!picture) return;
  const height = surface.height - AXIS;
  surface.pen.putImageData(picture, 0, 0);
  if (state.stretch) {
    const [left, right] = state.stretch.map(xOf);
    surface.fill(colour("accent"), [left, 0, right - left, height], 0.25);
  }
  const left = Math.max(xOf(state.centre - seconds() / 2), LEFT);
  const width = Math.max(xOf(state.centre + seconds() / 2) - left, 2);
  surface.fill(colour("text"), [left, 0, width, height], 0.14);
  for (const x of [left, left + width - 1]) surface.fill(colour("text"), [x, 0, 1, height]);
}

/** @param {PointerEvent} event */
function point(event) {
  const share = (event.clientX - canvas.getBoundingClientRect().left - LEFT) / across();
  const t = state.recording.start + clamp(share, 0, 1) * length();
  if (event.type === "pointerdown") {
    canvas.setPointerCapture(event.pointerId);
    pressedAt = t;
  }
  if (!canvas.hasPointerCapture(event.pointerId)) return;
  const selects = (event.shiftKey || state.tool === "select") && t !== pressedAt;
  if (selects) choose({ stretch: stretchOf(pressedAt, t) });
  else centreOn(t);
}

canvas.addEventListener("pointerdown", point);
canvas.addEventListener("pointermove", point);
on(["recording"], () => {
  const packed = Object.entries(state.recording.overview);
  columns = Object.fromEntries(packed.map(([key, values]) => [key, singles(values)]));
  draw();
});
on(["view", "stretch"], drawPlace);
onThemeChange(draw);
