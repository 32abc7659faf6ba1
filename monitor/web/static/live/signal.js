import { unpackRuns } from "../shared/paper.js";

/** @typedef {import("./types.d.ts").Piece} Piece */

export const RATE = 250;
const SIZE = 16 * RATE;
const FOLLOW = (2 * Math.PI * 0.4) / RATE; // removes the baseline below 0.4 Hz, as monitors do
const LONGEST_STEP = 6; // points between two samples; more is a gap

/** The last seconds of one lead, on a grid of RATE, in a ring. */
class Lead {
  #points = new Float32Array(SIZE).fill(NaN);
  #next = 0;
  #place = -Infinity; // of the last sample
  #value = NaN;
  #baseline = NaN;

  /** @param {number} point */
  at(point) {
    const kept = point < this.#next && point >= Math.max(this.#next - SIZE, 0);
    return kept ? this.#points[point % SIZE] : NaN;
  }

  /** @param {number} t @param {number} value */
  add(t, value) {
    const place = t * RATE;
    if (place <= this.#place) return;
    const joined = place - this.#place <= LONGEST_STEP;
    this.#next = Math.max(this.#next, Math.floor(place) - SIZE);
    for (; this.#next <= place; this.#next++) {
      const share = (this.#next - this.#place) / (place - this.#place);
      const level = joined ? this.#value + share * (value - this.#value) : NaN;
      this.#baseline += FOLLOW * (level - this.#baseline);
      if (!isFinite(this.#baseline)) this.#baseline = level;
      this.#points[this.#next % SIZE] = level - this.#baseline;
    }
    [this.#place, this.#value] = [place, value];
  }
}

/** One person's recent ECG and labels, and a head that moves evenly though they come in packets. */
export class Signal {
  /** @type {Lead[]} */
  leads = [];
  /** @type {Piece["labels"]} */
  labels = [];
  head = 0;
  #end = 0;
  #packet = 0.5;
  #then = 0;

  /** @param {Piece} piece */
  add({ end, runs, labels }) {
    for (const { start, period, leads } of unpackRuns(runs)) {
      leads.forEach((values, i) => {
        const lead = (this.leads[i] ??= new Lead());
        values.forEach((value, n) => lead.add(start + n * period, value));
      });
    }
    const last = this.labels.at(-1)?.[0] ?? -1;
    const all = [...this.labels, ...labels.filter(([t]) => t > last)];
    this.labels = all.filter(([t]) => t > end - SIZE / RATE);
    if (end - this.#end < 2) this.#packet = Math.max(0.97 * this.#packet, end - this.#end);
    this.#end = Math.max(end, this.#end);
  }

  /** The head trails the data by about a packet. @param {number} now in ms @param {number} speed */
  advance(now, speed) {
    const elapsed = Math.min((now - this.#then) / 1000, 1);
    const aim = Math.min(0.75 * this.#packet + 0.15 * speed, 3);
    const excess = this.#end - this.head - aim;
    this.#then = now;
    if (excess > 2 + aim) this.head = this.#end - aim;
    else this.head = Math.min(this.head + Math.max(speed + excess / 2, 0) * elapsed, this.#end);
  }
}
