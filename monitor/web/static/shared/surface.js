import { colour } from "./theme.js";

const FONT = getComputedStyle(document.body).fontFamily;

/** @param {number} size @param {number} [weight] */
export const font = (size, weight = 400) => `${weight} ${size}px ${FONT}`;

/** A canvas that is drawn on in CSS pixels, and is as sharp as the screen. */
export class Surface {
  width = 0;
  height = 0;

  /** @param {HTMLElement} canvas @param {() => void} [onResize] */
  constructor(canvas, onResize) {
    const pen = canvas instanceof HTMLCanvasElement && canvas.getContext("2d");
    if (!pen) throw new Error("This browser cannot draw.");
    this.pen = pen;
    this.canvas = pen.canvas;
    this.observer = new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
      onResize?.();
    });
    this.observer.observe(canvas);
  }

  /** Blank it, ready for drawing. @returns whether it has any room */
  clear() {
    const { canvas, pen } = this;
    const [width, height] = [this.width, this.height].map((n) => Math.round(n * devicePixelRatio));
    if (!width || !height) return false;
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, { lineJoin: "bevel", textBaseline: "middle" });
    return true;
  }

  /**
   * @param {string} text @param {number} x @param {number} y
   * @param {{ink?: string, size?: number, weight?: number, align?: CanvasTextAlign}} [style]
   */
  write(text, x, y, { ink = colour("dim"), size = 11, weight = 400, align = "center" } = {}) {
    Object.assign(this.pen, { fillStyle: ink, font: font(size, weight), textAlign: align });
    this.pen.fillText(text, x, y);
  }

  /** @param {string} ink @param {number[]} box x, y, width and height @param {number} [opacity] */
  fill(ink, [x, y, width, height], opacity = 1) {
    Object.assign(this.pen, { fillStyle: ink, globalAlpha: opacity });
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  /**
   * A line through `count` points, broken wherever `y` is no number.
   * @param {string} ink @param {number} thickness @param {number} count
   * @param {(i: number) => number} x @param {(i: number) => number} y
   */
  line(ink, thickness, count, x, y) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: ink, lineWidth: thickness });
    pen.beginPath();
    for (let i = 0, joined = false; i < count; i++) {
      const level = y(i);
      if (Number.isFinite(level)) pen[joined ? "lineTo" : "moveTo"](x(i), level);
      joined = Number.isFinite(level);
    }
    pen.stroke();
  }
}
