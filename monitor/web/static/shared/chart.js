import { extent } from "./columns.js";
import { font } from "./surface.js";
import { colour, onThemeChange } from "./theme.js";

/**
 * @typedef {object} ChartOptions
 * @property {string} ink a colour of the theme
 * @property {number} least the smallest range of the vertical axis
 * @property {(x: number) => string} tick
 * @property {number[]} steps the distances that ticks may have
 * @property {boolean} [dots]
 */

/** One series against time, with dashed levels such as limits. */
export class Chart {
  /** @type {number[]} */
  levels = [];
  /** @type {[number, number]} */
  #span = [0, 1];
  /** @type {[number, number]} */
  #range = [0, 1];

  /** @param {HTMLElement} parent @param {ChartOptions} options */
  constructor(parent, options) {
    const { ink, tick, steps, dots = false } = options;
    const axis = {
      stroke: () => colour("dim"),
      font: font(11),
      ticks: { show: false },
      grid: { stroke: () => colour("line"), width: 1 },
    };
    const stroke = () => colour(ink);
    this.least = options.least;
    /** @type {import("uplot").Options} */
    const settings = {
      width: 100,
      height: 100,
      padding: [8, 14, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => this.#span }, y: { range: () => this.#range } },
      axes: [
        { ...axis, size: 22, gap: 6, space: 64, incrs: steps, values: (_, xs) => xs.map(tick) },
        { ...axis, size: 38, space: 18 },
      ],
      series: [{}, { stroke, width: 1.75, points: { show: dots, size: 5, fill: stroke } }],
      hooks: { draw: [() => this.#drawLevels()] },
    };
    this.plot = new uPlot(settings, [[], []], parent);
    new ResizeObserver(
      ([
        {
          contentRect: { width, height },
        },
      ]) => {
        if (width && height) this.plot.setSize({ width, height });
      },
    ).observe(parent);
    onThemeChange(() => this.plot.redraw(false, true));
  }

  /** @param {ArrayLike<number>} x @param {ArrayLike<number>} y @param {[number, number]} span */
  show(x, y, span) {
    const [low, high] = extent(y, this.least) ?? [0, 0];
    const margin = 0.1 * (high - low);
    [this.#span, this.#range] = [span, [low - margin, high + margin]];
    this.plot.setData([Array.from(x), Array.from(y, (value) => (isFinite(value) ? value : null))]);
  }

  #drawLevels() {
    const { ctx: pen, bbox } = this.plot;
    pen.save();
    pen.setLineDash([6, 6]);
    Object.assign(pen, { strokeStyle: colour("warning"), lineWidth: devicePixelRatio });
    pen.beginPath();
    for (const level of this.levels.filter((y) => y > this.#range[0] && y < this.#range[1])) {
      const y = this.plot.valToPos(level, "y", true);
      pen.moveTo(bbox.left, y);
      pen.lineTo(bbox.left + bbox.width, y);
    }
    pen.stroke();
    pen.restore();
  }
}
