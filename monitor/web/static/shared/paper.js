// The ECG on standard paper: a large square is 0.2 s wide and, at the usual gain, 0.5 mV high.
import { clamp, quantile, roundUp, singles } from "./columns.js";
import { colour, labelColour } from "./theme.js";

/** @typedef {import("./surface.js").Surface} Surface */
/** @typedef {{start: number, period: number, leads: Float32Array[]}} Run evenly spaced samples */
/** @typedef {[start: number, period: number, leads: number, values: string]} PackedRun */
/** @typedef {{t: number, label: string, rr?: number}} BeatMark */

export const MM = 4; // pixels
export const STANDARD = 25 * MM; // pixels a second
export const LABEL_ROW = 38; // pixels above the leads

/** @param {PackedRun[]} runs @returns {Run[]} */
export function unpackRuns(runs) {
  return runs.map(([start, period, count, packed]) => {
    const values = singles(packed);
    const n = values.length / count;
    const leads = Array.from({ length: count }, (_, i) => values.subarray(i * n, (i + 1) * n));
    return { start, period, leads };
  });
}

/** A strip whose left edge is at `start`, with `scale` pixels to a second. */
export class Paper {
  start = 0;
  scale = STANDARD;

  /** @param {Surface} surface */
  constructor(surface) {
    this.surface = surface;
  }

  /** @param {number} t */
  x(t) {
    return (t - this.start) * this.scale;
  }

  /** @param {number} x */
  time(x) {
    return this.start + x / this.scale;
  }

  get end() {
    return this.time(this.surface.width);
  }

  /** Squares are 5 mm at any speed, and move with the signal. */
  drawGrid() {
    const { surface } = this;
    const { width, height } = surface;
    surface.fill(colour("paper"), [0, 0, width, height]);
    const shift = (((this.start * this.scale) % (5 * MM)) + 5 * MM) % (5 * MM);
    for (const step of [MM, 5 * MM]) {
      const ink = colour(step === MM ? "paper-fine" : "paper-bold");
      for (let x = -Math.round(shift); x < width; x += step) {
        surface.fill(ink, [x, LABEL_ROW, 1, height]);
      }
      for (let y = LABEL_ROW; y < height; y += step) surface.fill(ink, [0, y, width, 1]);
    }
  }

  /**
   * @param {Run[]} runs @param {string[]} names
   * @param {number} gain millimetres to a unit @param {number} [bottom] pixels to leave free
   */
  drawLeads(runs, names, gain, bottom = 0) {
    const { surface } = this;
    const band = (surface.height - LABEL_ROW - bottom) / names.length;
    names.forEach((name, lead) => {
      const top = LABEL_ROW + band * lead;
      const [low, middle, high] = levels(runs)[lead] ?? [];
      const zero =
        top + band / 2 + clamp(((low + high) / 2 - middle) * gain * MM, -band / 4, band / 4);
      for (const run of runs) {
        const [first, last] = [this.start, this.end].map((t) => (t - run.start) / run.period);
        const skipped = Math.max(Math.floor(first), 0);
        const values = run.leads[lead].subarray(skipped, Math.max(last + 2, 0));
        const x = (/** @type {number} */ i) => this.x(run.start + (skipped + i) * run.period);
        const y = (/** @type {number} */ i) => zero - (values[i] - middle) * gain * MM;
        surface.line(colour("ink"), this.scale < STANDARD / 2 ? 1 : 1.3, values.length, x, y);
      }
      surface.fill(colour("paper"), [4, top + 4, 8 * name.length + 10, 16], 0.85);
      surface.write(name, 8, top + 12, {
        ink: colour("text"),
        size: 12,
        weight: 700,
        align: "left",
      });
    });
  }

  /** Normal beats and intervals give way as room runs out. @param {BeatMark[]} beats */
  drawLabels(beats) {
    for (const { t, label, rr = NaN } of beats) {
      const room = (rr / 1000) * this.scale;
      const usual = label === "N";
      const style = { ink: labelColour(label), size: 13, weight: usual ? 400 : 700 };
      if (!usual || this.scale > 14) this.surface.write(label, this.x(t), 12, style);
      if (room > 30) this.surface.write(rr.toFixed(0), this.x(t) - room / 2, 28);
    }
  }
}

/** @type {WeakMap<Run[], number[][]>} */
const measured = new WeakMap();

/** Each lead's usual lowest, middle and highest value. @param {Run[]} runs */
function levels(runs) {
  const ofLead = (/** @type {unknown} */ _, /** @type {number} */ lead) => {
    const some = runs.flatMap(({ leads }) => {
      const stride = 2 * Math.floor(leads[lead].length / 4000) + 1; // odd, for pairs of extremes
      return [...leads[lead].filter((_, i) => i % stride === 0)];
    });
    return [0.005, 0.5, 0.995].map((share) => quantile(some, share));
  };
  const found = measured.get(runs) ?? (runs[0]?.leads ?? []).map(ofLead);
  measured.set(runs, found);
  return found;
}

/**
 * Millimetres to a unit: the standard 10 to a millivolt, unless that does not fit.
 * @param {Run[]} runs @param {string} unit @param {number} band the pixels that a lead has
 */
export function fittingGain(runs, unit, band) {
  const span = Math.max(
    0,
    ...levels(runs)
      .map(([low, , high]) => high - low)
      .filter(isFinite),
  );
  if (!span) return 10;
  const fits = band / MM / span;
  return unit === "mV" && fits >= 8 ? 10 : 1 / roundUp(1 / fits);
}
