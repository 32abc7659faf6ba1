// What is on show and what is chosen. Parts of the page change it, and listen for changes.
import { MM } from "../shared/paper.js";

/** @typedef {import("./types.d.ts").Beat} Beat */
/** @typedef {"recording" | "view" | "strip" | "choice" | "stretch"} Change */

export const SPEEDS = [0.5, 1, 2.5, 5, 12.5, 25, 50, 100]; // mm/s

export const state = {
  recording: /** @type {import("./types.d.ts").Recording} */ ({}),
  centre: 0,
  speed: 25,
  /** Millimetres to a unit. */
  gain: NaN,
  /** Of the paper, in pixels. */
  width: 1000,
  tool: "scroll",
  /** @type {import("../shared/paper.js").Run[]} */
  runs: [],
  /** @type {Beat[]} */
  beats: [],
  /** @type {import("./types.d.ts").Happening[]} */
  events: [],
  /** @type {Beat | null} */
  beat: null,
  /** @type {import("./types.d.ts").Happening | null} */
  event: null,
  /** @type {[number, number] | null} */
  stretch: null,
  /** @type {{t: number, y: number}[] | null} */
  calipers: null,
  /** Where the chosen beat is being dragged to. */
  movedTo: NaN,
};

const changes = new EventTarget();

/** @param {Change[]} kinds @param {() => unknown} listener */
export function on(kinds, listener) {
  for (const kind of kinds) changes.addEventListener(kind, () => void listener());
}

/** @param {Change} kind @param {Partial<typeof state>} [fields] */
export function change(kind, fields) {
  Object.assign(state, fields);
  changes.dispatchEvent(new Event(kind));
}

/** The seconds that the paper shows. */
export const seconds = () => state.width / (state.speed * MM);

/** @param {number} t @param {number} [margin] a share of the width */
export const isInView = (t, margin = 0) => Math.abs(t - state.centre) <= (0.5 - margin) * seconds();

/** @param {number} t */
export function centreOn(t) {
  const { start, end } = state.recording;
  const half = 0.49 * seconds();
  change("view", { centre: Math.max(Math.min(t, end - half), start + half) });
}

/** One thing is chosen at a time. @param {Partial<typeof state>} choice */
export function choose(choice) {
  const hadStretch = state.stretch;
  change("choice", { beat: null, event: null, stretch: null, ...choice });
  if (hadStretch || state.stretch) change("stretch");
}

/** @param {number} steps @param {number} [fixed] the time that keeps its place */
export function zoom(steps, fixed = state.centre) {
  const before = state.speed;
  state.speed = SPEEDS[SPEEDS.indexOf(before) + steps] ?? before;
  centreOn(fixed + ((state.centre - fixed) * before) / state.speed);
}

/** @param {number} t @param {Beat[]} [beats] */
export function nearestBeat(t, beats = state.beats) {
  /** @type {Beat | undefined} */
  let best;
  for (const beat of beats) if (!best || Math.abs(beat.t - t) < Math.abs(best.t - t)) best = beat;
  return best;
}
