import { clamp, quantile, roundUp } from "../shared/columns.js";
import { Surface } from "../shared/surface.js";
import { colour, labelColour } from "../shared/theme.js";
import { RATE } from "./signal.js";

/** @typedef {import("./signal.js").Signal} Signal */

const ERASED = 14; // pixels ahead of the pen
const LEAST_BAND = 56; // pixels for a lead
const BLOCK = 1.5 * RATE; // holds a beat

/** The ECG drawn from left to right over the sweep before. A `bare` one has one lead, and no scale. */
export class Sweep {
  /** @type {string[]} */
  names = [];
  unit = "mV";
  /** @type {{low: number, high: number}[]} */
  #ranges = [];
  #fittedAt = -Infinity;
  /** @type {Signal | null} */
  #signal = null;

  /** @param {HTMLElement} canvas @param {boolean} bare */
  constructor(canvas, bare) {
    this.surface = new Surface(canvas);
    this.bare = bare;
  }

  get seconds() {
    return clamp(Math.round(this.surface.width / (this.bare ? 60 : 100)), 4, 12);
  }

  /** @param {Signal | null} signal */
  draw(signal) {
    const { surface } = this;
    if (signal !== this.#signal)
      [this.#signal, this.#ranges, this.#fittedAt] = [signal, [], -Infinity];
    if (!surface.clear() || !signal) return;
    const top = this.bare ? 14 : 24;
    const room = this.bare ? 1 : Math.max(Math.floor((surface.height - top) / LEAST_BAND), 1);
    if (Math.abs(signal.head - this.#fittedAt) > 0.5) this.#fit(signal);
    const shown = this.#leadsToShow(signal, room);
    const band = (surface.height - top) / shown.length;
    if (!this.bare) this.#drawSeconds(top);
    shown.forEach((lead, row) => this.#drawLead(signal, lead, top + row * band, band));
    this.#drawLabels(signal, top / 2);
  }

  /** A lead without signal gives way. @param {Signal} signal @param {number} room */
  #leadsToShow({ leads, head }, room) {
    const last = Math.floor(head * RATE) - 10;
    const isDead = (/** @type {number} */ i) => Number(!(Math.abs(leads[i].at(last)) > 1e-9));
    const order = leads.map((_, i) => i).sort((a, b) => isDead(a) - isDead(b));
    return order.slice(0, room).sort((a, b) => a - b);
  }

  /** Only beats may zoom in, so the noise of an arrest never looks like activity.
   * @param {Signal} signal */
  #fit({ leads, labels, head }) {
    this.#fittedAt = head;
    const beats = labels.filter(([t, letter]) => t > head - 4 * (BLOCK / RATE) && letter !== "?");
    leads.forEach((lead, i) => {
      const blocks = [1, 2, 3, 4].map((back) =>
        Array.from(
          { length: BLOCK },
          (_, n) => lead.at(Math.floor(head * RATE) - back * BLOCK + n) || 0,
        ),
      );
      const high = quantile(
        blocks.map((block) => Math.max(...block)),
        0.6,
      );
      const low = -quantile(
        blocks.map((block) => -Math.min(...block)),
        0.6,
      );
      const old = this.#ranges[i] ?? { low: -0.3, high: 0.7 };
      const size = old.high - old.low;
      const outgrown = high > old.high + 0.12 * size || low < old.low - 0.12 * size;
      const beating = beats.length > 3 && beats[beats.length - 1][0] > head - 3;
      if (beating && (outgrown || high - low < 0.55 * size)) this.#ranges[i] = { low, high };
      else if (outgrown)
        this.#ranges[i] = { low: Math.min(low, old.low), high: Math.max(high, old.high) };
      else this.#ranges[i] = old;
    });
  }

  /** @param {number} top */
  #drawSeconds(top) {
    const { width, height } = this.surface;
    for (let second = 1; second < this.seconds; second++) {
      const x = Math.round((second * width) / this.seconds);
      this.surface.fill(colour("line"), [x, top, 1, height - top], 0.6);
    }
  }

  /** @param {Signal} signal @param {number} number @param {number} top @param {number} band */
  #drawLead({ leads, head }, number, top, band) {
    const { surface } = this;
    const { low, high } = this.#ranges[number] ?? { low: -0.3, high: 0.7 };
    const gain = (0.74 * band) / Math.max(high - low, 0.4);
    const zero = top + band / 2 + (gain * (low + high)) / 2;
    const count = this.seconds * RATE;
    const [last, step] = [Math.floor(head * RATE), surface.width / count];
    const y = (/** @type {number} */ i) => {
      const age = (last - i + count) % count;
      const value = age < count - ERASED / step ? leads[number].at(last - age) : NaN;
      return clamp(zero - gain * value, top, top + band - 1);
    };
    surface.line(colour("trace"), this.bare ? 1.4 : 1.8, count, (i) => i * step, y);
    if (this.bare) return;
    const bar = roundUp(band / 6 / gain);
    surface.fill(colour("dim"), [0, top + 4, 2, bar * gain]);
    const name = `${this.names[number] ?? ""}  ${+bar.toPrecision(1)} ${this.unit}`;
    surface.write(name, 8, top + 10, { align: "left" });
  }

  /** @param {Signal} signal @param {number} y */
  #drawLabels({ labels, head }, y) {
    const { surface, seconds } = this;
    for (const [t, letter] of labels) {
      const usual = letter === "N";
      if (t > head || t < head - seconds + 0.3 || (usual && this.bare)) continue;
      const x = clamp(((t % seconds) / seconds) * surface.width, 5, surface.width - 5);
      const style = {
        ink: labelColour(letter),
        size: this.bare ? 11 : 13,
        weight: usual ? 400 : 700,
      };
      surface.write(letter, x, y, style);
    }
  }
}
