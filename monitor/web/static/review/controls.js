// Buttons and keys, and the bar that says what is chosen.
import { byId, onClick, setText, toast, typed } from "../shared/dom.js";
import { bindKeys } from "../shared/keys.js";
import {
  addBeat,
  alike,
  editBeat,
  inTurn,
  judge,
  markStretch,
  nudgeBeat,
  retrace,
} from "./editing.js";
import { jump } from "./events.js";
import { setTool, stretchOf } from "./gestures.js";
import {
  centreOn,
  change,
  choose,
  isInView,
  nearestBeat,
  on,
  seconds,
  state,
  zoom,
} from "./state.js";
import { calipersText, loadStrip } from "./strip.js";
import { lengthText, momentText } from "./times.js";

const NUDGE_S = 0.004;
/** @type {Record<string, string>} */
const HINTS = {
  scroll: "Click a beat to correct it. Drag its letter to move it.",
  calipers: "Drag across the paper to measure.",
  select: "Drag across the paper or the overview to select a stretch.",
  add: "Click where a beat was missed. It goes to the nearest peak.",
};
const buttons = [...document.querySelectorAll("button")];
const labelButtons = buttons.filter((button) => button.dataset.label);
let anchor = NaN;

function chosenText() {
  const { beat, event, stretch, calipers, tool } = state;
  if (calipers) return calipersText();
  if (stretch)
    return `${momentText(stretch[0])} to ${momentText(stretch[1])} · ${lengthText(stretch[1] - stretch[0])}`;
  if (event)
    return `${momentText(event.t)} · ${event.text}${event.confirmed ? " · confirmed" : ""}`;
  if (!beat) return HINTS[tool];
  const name = labelButtons.find((button) => button.dataset.label === beat.label)?.ariaLabel;
  const interval = isNaN(beat.rr) ? "" : ` · ${beat.rr.toFixed(0)} ms`;
  return `${momentText(beat.t)} · ${name ?? "untrusted"} beat${interval}`;
}

function showChoice() {
  const { beat, event, stretch, calipers } = state;
  setText("chosen", chosenText());
  byId("chosen").className = beat || event || stretch || calipers ? "" : "hint";
  byId("for-beat").hidden = !beat;
  byId("for-stretch").hidden = !stretch;
  byId("for-event").hidden = !event?.name;
  for (const button of labelButtons)
    button.ariaPressed = String(button.dataset.label === beat?.label);
  byId("alike-label").hidden = !beat || beat.alike < 2;
  setText("alike-text", `all ${beat?.alike.toLocaleString("en")} of this shape`);
  if (alike.value !== String(beat?.shape)) alike.checked = false;
  alike.value = String(beat?.shape);
}

/** @param {1 | -1} step */
const stepBeat = (step) =>
  inTurn(async () => {
    const from = state.beat && isInView(state.beat.t) ? state.beat.t : NaN;
    const beyond = state.beats.filter(({ t }) => step * (t - from) > 0);
    const beat = isNaN(from) ? nearestBeat(state.centre) : nearestBeat(from, beyond);
    if (!beat) return;
    if (!isInView(beat.t, 0.1)) centreOn(beat.t);
    choose({ beat });
    await loadStrip();
  });

/** The chosen beat and the next, or else the middle of the paper twice. */
function chosenInterval() {
  const t = state.beat?.t ?? state.centre;
  return [t, (state.beat && state.beats.find((beat) => beat.t > t)?.t) ?? t];
}

function toggleCalipers() {
  const [from, to] = chosenInterval();
  setTool(state.tool === "calipers" ? "scroll" : "calipers");
  if (state.tool !== "calipers" || from === to) return;
  change("choice", { calipers: [from, to].map((t) => ({ t, y: 100 })) });
}

/** @param {number} by seconds */
function nudge(by) {
  const [from, to] = state.calipers ?? [];
  if (to) change("choice", { calipers: [from, { ...to, t: to.t + by }] });
  else nudgeBeat(by);
}

function markEnd() {
  const [t] = chosenInterval();
  if (isNaN(anchor)) toast("The stretch begins here. Go to its end, and press b again.");
  else choose({ stretch: stretchOf(anchor, t) });
  anchor = isNaN(anchor) ? t : NaN;
}

function clear() {
  anchor = NaN;
  setTool("scroll");
  choose({});
}

const scroll = (/** @type {number} */ share) => centreOn(state.centre + share * seconds());
const amplify = (/** @type {number} */ by) => change("view", { gain: state.gain * by });
/** @param {string[]} keys two, for back and forth @param {string} help @param {(step: 1 | -1) => unknown} action
 * @returns {import("../shared/keys.js").Binding} */
const pair = (keys, help, action) => [keys, help, (key) => action(key === keys[0] ? -1 : 1)];

bindKeys([
  pair(["[", "]"], "The previous or next event of the kind chosen", jump),
  pair(["ArrowLeft", "ArrowRight"], "Scroll", (step) => scroll(step / 8)),
  pair(["PageUp", "PageDown"], "Scroll by a page", (step) => scroll(0.9 * step)),
  pair(["Home", "End"], "The start or the end", (step) => scroll(step * Infinity)),
  pair(["-", "+", "="], "Zoom", (step) => zoom(step)),
  pair(["ArrowDown", "ArrowUp"], "Gain", (step) => amplify(2 ** step)),
  pair([",", "."], "Choose the previous or next beat", stepBeat),
  [["n", "s", "v", "p", "e", "q"], "Label it", (key) => editBeat(key.toUpperCase())],
  [["Delete", "Backspace"], "Delete it", () => editBeat(null)],
  [["a"], "Let the next change apply to all beats of its shape", () => inTurn(() => alike.click())],
  pair(["Shift+ArrowLeft", "Shift+ArrowRight"], "Move it, or the calipers, by 4 ms", (step) =>
    nudge(step * NUDGE_S),
  ),
  [
    ["i"],
    "Add a beat halfway to the next",
    () => addBeat(chosenInterval().reduce((a, b) => (a + b) / 2)),
  ],
  [["c"], "Calipers, from this beat to the next", toggleCalipers],
  [["b"], "Begin or end a stretch", () => inTurn(markEnd)],
  [
    ["x", "f"],
    "Mark the stretch as noise, or as AF",
    (key) => markStretch(key === "x" ? "noise" : "af"),
  ],
  [["y", "r"], "Confirm or reject the episode", (key) => judge(key === "y" ? "confirm" : "reject")],
  [["Ctrl+z"], "Undo", () => retrace("undo")],
  [["Ctrl+y", "Ctrl+Shift+z"], "Redo", () => retrace("redo")],
  [["Escape"], "Choose nothing", clear],
]);

const CLICKS = {
  previous: () => jump(-1),
  next: () => jump(1),
  "zoom-out": () => zoom(-1),
  "zoom-in": () => zoom(1),
  "gain-down": () => amplify(0.5),
  "gain-up": () => amplify(2),
  delete: () => editBeat(null),
  noise: () => markStretch("noise"),
  af: () => markStretch("af"),
  unselect: clear,
  confirm: () => judge("confirm"),
  reject: () => judge("reject"),
  undo: () => retrace("undo"),
  redo: () => retrace("redo"),
  "report-open": () => typed("report", HTMLDialogElement).showModal(),
};
for (const [id, action] of Object.entries(CLICKS)) onClick(id, action);
for (const button of buttons) {
  const { tool, label } = button.dataset;
  if (tool) button.addEventListener("click", () => setTool(tool));
  if (label) button.addEventListener("click", () => editBeat(label));
}
on(["choice"], showChoice);
