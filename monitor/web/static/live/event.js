// The ECG of a line of the log, on paper.
import { byId, setText, toast, typed } from "../shared/dom.js";
import { LABEL_ROW, Paper, STANDARD, fittingGain, unpackRuns } from "../shared/paper.js";
import { Surface } from "../shared/surface.js";
import { colour } from "../shared/theme.js";

let draw = () => {};
const surface = new Surface(byId("event-paper"), () => draw());
const paper = new Paper(surface);

/** @param {import("./types.d.ts").Detail} detail @param {import("./types.d.ts").LogLine} line */
export async function openEvent({ id, leads, unit }, { t, when, text }) {
  const answer = await fetch(`event?id=${id}&t=${t}`);
  if (!answer.ok || t === null) return toast(await answer.text());
  /** @type {import("./types.d.ts").Piece & {start: number}} */
  const { start, end, runs: packed, labels } = await answer.json();
  const runs = unpackRuns(packed);
  const height = LABEL_ROW + Math.max(200, 130 * leads.length);
  const gain = fittingGain(runs, unit, (height - LABEL_ROW) / leads.length);
  paper.start = start;
  draw = () => {
    if (!surface.clear()) return;
    paper.drawGrid();
    surface.fill(colour("accent"), [paper.x(t) - 1, LABEL_ROW, 2, height]);
    paper.drawLeads(runs, leads, gain);
    paper.drawLabels(labels.map(([time, label]) => ({ t: time, label })));
  };
  Object.assign(surface.canvas.style, {
    width: `${(end - start) * STANDARD}px`,
    height: `${height}px`,
  });
  setText("event-title", `${when} · ${text} · 25 mm/s${unit === "mV" ? `, ${gain} mm/mV` : ""}`);
  typed("event", HTMLDialogElement).showModal();
  const scroller = byId("event-scroll");
  scroller.scrollLeft = paper.x(t) - scroller.clientWidth / 3;
  draw();
}
