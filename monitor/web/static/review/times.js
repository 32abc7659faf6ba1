// Times in words, as in the terminal: `14:04:43` by the clock, and else `+4m43s`.
import { state } from "./state.js";

const DAY = 86400;
const STEPS = [
  0.2,
  1,
  2,
  5,
  10,
  15,
  30,
  60,
  120,
  300,
  600,
  900,
  1800,
  3600,
  7200,
  10800,
  21600,
  43200,
  DAY,
];
const days = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

const two = (/** @type {number} */ n) => String(Math.floor(n)).padStart(2, "0");
const shiftAt = (/** @type {number} */ t) =>
  state.recording.clock.findLast(([from]) => from <= Math.max(t, 0))?.[1];

/** @param {number} t @param {number} [step] between ticks, which decides how exact it is */
export function timeText(t, step = 1) {
  const shift = shiftAt(t);
  const s = Math.max(t + (shift ?? 0), shift === undefined ? 0 : -Infinity) + 1e-4;
  if (shift === undefined) {
    const [hours, minutes] = [Math.floor(s / 3600), Math.floor((s / 60) % 60)];
    const head = hours ? `${hours}h${two(minutes)}m` : `${minutes}m`;
    return `+${head}${step < 60 ? `${two(s % 60)}s` : ""}`;
  }
  const date = new Date(1000 * s);
  const clock = date.toISOString().slice(11, step < 60 ? 19 : 16);
  return step >= 60 && clock === "00:00" ? days.format(date) : clock;
}

/** With its date, if the recording is longer than a day. @param {number} t */
export function momentText(t) {
  const [shift, { start, end }] = [shiftAt(t), state.recording];
  const dated = shift !== undefined && end - start > DAY;
  return (dated ? `${days.format(1000 * (t + shift))} ` : "") + timeText(t);
}

/** @param {number} seconds */
export function lengthText(seconds) {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Round times, at least `apart` seconds apart.
 * @param {number} start @param {number} end @param {number} apart @returns {[number, string][]} */
export function ticks(start, end, apart) {
  const step = STEPS.find((s) => s >= Math.max(apart, 1)) ?? DAY * Math.ceil(apart / DAY);
  const shift = shiftAt(start) ?? 0;
  const first = Math.ceil((Math.max(start, 0) + shift) / step) * step - shift;
  const count = Math.max(Math.floor((end - first) / step) + 1, 0);
  return Array.from({ length: count }, (_, i) => [
    first + i * step,
    timeText(first + i * step, step),
  ]);
}
