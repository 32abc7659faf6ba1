import { extent, roundUp } from "./columns.js";
import { Surface } from "./surface.js";
import { colour, labelColour, onThemeChange } from "./theme.js";

const [LEFT, BELOW, ABOVE] = [34, 18, 6];

/** Each beat at the intervals before and after it. One that is not normal is drawn as its letter. */
export class Poincare {
  /** @type {ArrayLike<number>} */
  #rr = [];
  #labels = "";
  #x = (/** @type {number} */ ms) => ms;
  #y = (/** @type {number} */ ms) => ms;

  /** @param {HTMLElement} canvas */
  constructor(canvas) {
    this.surface = new Surface(canvas, () => this.#draw());
    onThemeChange(() => this.#draw());
  }

  /** @param {ArrayLike<number>} rr the interval that each beat ends @param {string} labels */
  show(rr, labels) {
    [this.#rr, this.#labels] = [rr, labels];
    this.#draw();
  }

  /** The number of the beat nearest a point, or -1. @param {number} x @param {number} y */
  beatAt(x, y) {
    let [nearest, least] = [-1, 30];
    for (let i = 0; i + 1 < this.#rr.length; i++) {
      const distance = Math.hypot(this.#x(this.#rr[i]) - x, this.#y(this.#rr[i + 1]) - y);
      if (distance < least) [nearest, least] = [i, distance];
    }
    return nearest;
  }

  #draw() {
    const { surface } = this;
    const range = extent(this.#rr, 150);
    if (!surface.clear() || !range) return;
    this.#drawAxes(range);
    for (const normal of [true, false]) {
      for (let i = 0; i + 1 < this.#rr.length; i++) {
        const [x, y, letter] = [this.#x(this.#rr[i]), this.#y(this.#rr[i + 1]), this.#labels[i]];
        if (isNaN(x + y) || (letter === "N") !== normal) continue;
        if (normal) surface.fill(colour("accent"), [x - 1.5, y - 1.5, 3, 3], 0.65);
        else surface.write(letter, x, y, { ink: labelColour(letter), size: 10, weight: 600 });
      }
    }
  }

  /** @param {[number, number]} range */
  #drawAxes([shortest, longest]) {
    const { surface } = this;
    const side = Math.max(Math.min(surface.width - LEFT - 12, surface.height - BELOW - ABOVE), 20);
    const left = LEFT + (surface.width - LEFT - side) / 2;
    const margin = 0.08 * (longest - shortest);
    const [low, high] = [shortest - margin, longest + margin];
    this.#x = (ms) => left + (side * (ms - low)) / (high - low);
    this.#y = (ms) => ABOVE + (side * (high - ms)) / (high - low);
    const step = roundUp(((high - low) * 36) / side);
    for (let ms = Math.ceil(low / step) * step; ms < high; ms += step) {
      surface.fill(colour("line"), [Math.round(this.#x(ms)), ABOVE, 1, side]);
      surface.fill(colour("line"), [left, Math.round(this.#y(ms)), side, 1]);
      surface.write(`${ms}`, this.#x(ms), ABOVE + side + 11);
      surface.write(`${ms}`, left - 5, this.#y(ms), { align: "right" });
    }
    const ends = [low, high];
    surface.line(
      colour("line"),
      1,
      2,
      (i) => this.#x(ends[i]),
      (i) => this.#y(ends[i]),
    );
  }
}
