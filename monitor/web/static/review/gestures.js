// What a mouse or a finger does on the paper.
import { LABEL_ROW } from "../shared/paper.js";
import { addBeat, moveBeat } from "./editing.js";
import { centreOn, change, choose, nearestBeat, state, zoom } from "./state.js";
import { paper } from "./strip.js";

/** @typedef {{x: number, y: number, t: number}} Point */
/** @typedef {{move(to: Point): void, end?(to: Point): void}} Drag */

const SLOP = 5; // pixels of movement that still make a click
const REACH = 16; // pixels within which a beat is hit
const { canvas } = paper.surface;
/** @type {Map<number, number>} each finger's place across */
const fingers = new Map();
/** @type {{from: Point, drag: Drag, moved: boolean} | null} */
let gesture = null;
let [spread, wheeled] = [0, 0];

/** @param {MouseEvent} event @returns {Point} */
function pointOf({ clientX, clientY }) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: clientX - left, y: clientY - top, t: paper.time(clientX - left) };
}

/** @param {string} tool */
export function setTool(tool) {
  canvas.dataset.tool = tool;
  for (const button of document.querySelectorAll("button")) {
    if (button.dataset.tool) button.ariaPressed = String(button.dataset.tool === tool);
  }
  change("choice", { tool, calipers: tool === "calipers" ? state.calipers : null });
}

/** @param {number} a @param {number} b @returns {[number, number] | null} */
export function stretchOf(a, b) {
  const start = Math.max(Math.min(a, b), state.recording.start);
  const end = Math.min(Math.max(a, b), state.recording.end);
  return start < end ? [start, end] : null;
}

/** @param {Point} from @param {string} tool @returns {Drag} */
function dragFrom(from, tool) {
  const { centre, beat } = state;
  if (tool === "calipers") return { move: (to) => choose({ calipers: [from, to] }) };
  if (tool === "select") return { move: (to) => choose({ stretch: stretchOf(from.t, to.t) }) };
  if (beat && Math.abs(paper.x(beat.t) - from.x) < REACH && from.y < LABEL_ROW) {
    return { move: (to) => change("choice", { movedTo: to.t }), end: (to) => moveBeat(to.t, true) };
  }
  return { move: (to) => centreOn(centre - (to.x - from.x) / paper.scale) };
}

/** @param {Point} point */
function click({ x, y, t }) {
  if (state.tool === "add") return addBeat(t);
  const beat = nearestBeat(t);
  const event = state.events.findLast(
    (e) => paper.x(e.t) - REACH < x && x < paper.x(e.end) + REACH,
  );
  const isLow = y > paper.surface.height - 60; // where events are written
  if (beat && Math.abs(paper.x(beat.t) - x) < REACH && !(event && isLow)) return choose({ beat });
  choose({ event: event ?? null });
}

const width = () => Math.max(...fingers.values()) - Math.min(...fingers.values());

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  const from = pointOf(event);
  canvas.setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, from.x);
  spread = width();
  const drag = dragFrom(from, event.shiftKey ? "select" : state.tool);
  gesture = fingers.size === 1 ? { from, drag, moved: false } : null;
});

canvas.addEventListener("pointermove", (event) => {
  const to = pointOf(event);
  if (fingers.has(event.pointerId)) fingers.set(event.pointerId, to.x);
  if (fingers.size === 2 && Math.abs(Math.log(width() / spread)) > 0.45) {
    zoom(Math.sign(width() - spread));
    spread = width();
  }
  if (!gesture) return;
  gesture.moved ||= Math.hypot(to.x - gesture.from.x, to.y - gesture.from.y) > SLOP;
  if (gesture.moved) gesture.drag.move(to);
});

/** @param {PointerEvent} event */
function release(event) {
  const done = event.type === "pointerup" ? gesture : null;
  fingers.delete(event.pointerId);
  gesture = null;
  change("choice", { movedTo: NaN });
  if (done?.moved) done.drag.end?.(pointOf(event));
  else if (done) click(done.from);
}

canvas.addEventListener("pointerup", release);
canvas.addEventListener("pointercancel", release);

/** @param {WheelEvent} event */
function wheel(event) {
  event.preventDefault();
  const pixels = (event.deltaX || event.deltaY) * (event.deltaMode ? 30 : 1);
  if (!event.ctrlKey) return centreOn(state.centre + pixels / paper.scale);
  wheeled += pixels;
  if (Math.abs(wheeled) < 40) return;
  zoom(-Math.sign(wheeled), pointOf(event).t);
  wheeled = 0;
}

canvas.addEventListener("wheel", wheel, { passive: false });
