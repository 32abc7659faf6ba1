// Corrections. They go to ecgmon one at a time, and the page shows only what has been saved.
import { toast, typed } from "../shared/dom.js";
import { post } from "./server.js";
import { centreOn, change, choose, isInView, nearestBeat, state } from "./state.js";
import { loadStrip } from "./strip.js";

/** @typedef {import("./types.d.ts").Changed} Changed */

export const alike = typed("alike", HTMLInputElement);
/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/** Keys may come faster than answers, and each must act on what the last one left.
 * @param {() => unknown} work */
export function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch((error) => toast(error.message));
  return queue;
}

/** @param {string} path @param {object} [message] @returns {Promise<Changed>} */
async function send(path, message) {
  /** @type {Changed} */
  const changed = await post(path, message);
  toast(changed.said[0].toUpperCase() + changed.said.slice(1));
  change("recording", { recording: changed.state });
  await loadStrip();
  return changed;
}

/** @param {number} t */
export function chooseBeatAt(t) {
  const beat = nearestBeat(t);
  choose({ beat: beat && Math.abs(beat.t - t) < 0.01 ? beat : null });
}

/** @param {string | null} label or null to delete */
export const editBeat = (label) =>
  inTurn(async () => {
    const { beat } = state;
    if (!beat) return toast("Choose a beat first: click one, or press , or .");
    const action = label ? "relabel" : "delete";
    await send("correct", { action, label, t: beat.t, alike: alike.checked });
    alike.checked = false;
    if (state.beat?.t === beat.t) chooseBeatAt(beat.t);
  });

/** @param {number} t */
export const addBeat = (t) =>
  inTurn(async () => chooseBeatAt((await send("correct", { action: "add", t, label: "N" })).t));

/** @param {number} to @param {boolean} snap to the nearest peak */
async function move(to, snap) {
  const t = state.beat?.t;
  if (t !== undefined)
    chooseBeatAt((await send("correct", { action: "move", t, end: to, snap })).end);
}

/** @param {number} to @param {boolean} snap */
export const moveBeat = (to, snap) => inTurn(() => move(to, snap));

/** @param {number} seconds */
export const nudgeBeat = (seconds) => inTurn(() => move((state.beat?.t ?? 0) + seconds, false));

/** @param {"noise" | "af"} action */
export const markStretch = (action) =>
  inTurn(async () => {
    if (!state.stretch) return toast("Select a stretch first.");
    await send("correct", { action, t: state.stretch[0], end: state.stretch[1] });
    choose({});
  });

/** @param {"confirm" | "reject"} action */
export const judge = (action) =>
  inTurn(async () => {
    const { event } = state;
    if (!event?.name) return toast("Choose an alert or a finding first.");
    await send("correct", { action, t: event.t, end: event.end, name: event.name });
    choose(action === "confirm" ? { event: { ...event, confirmed: true } } : {});
  });

/** It goes to the place of the change. @param {"undo" | "redo"} path */
export const retrace = (path) =>
  inTurn(async () => {
    const { t, end } = await send(path);
    choose({});
    if (!isInView(t) && !(t < state.centre && state.centre < end)) centreOn(t);
  });
