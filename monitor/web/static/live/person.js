// One person's page: at a bedside, or on a treadmill.
import {
  button,
  byId,
  element,
  setFacts,
  setList,
  setText,
  showText,
  within,
} from "../shared/dom.js";
import { MARKS } from "./alerts.js";
import { openEvent } from "./event.js";
import { showPaced } from "./paced.js";
import { showPlots } from "./plots.js";
import { Sweep } from "./sweep.js";

/** @typedef {import("./types.d.ts").Person} Person */
/** @typedef {import("./types.d.ts").Detail} Detail */

export const sweep = new Sweep(byId("sweep"), false);

/** @param {Person} person */
export function showSummary({ rate, reason, limits, news }) {
  setText("rate", rate);
  setText("reason", reason);
  setText("limits", `limits ${limits}`);
  byId("person").classList.toggle("unknown", Boolean(reason));
  byId("news").hidden = !news;
  setText("news-text", news);
}

/** @param {Detail} detail */
export function showDetail(detail) {
  const { leads, workout } = detail;
  setText("clock", detail.clock);
  setText("source", [...detail.device, ...detail.source].join(" · "));
  Object.assign(sweep, { names: leads, unit: detail.unit });
  byId("sweep").hidden = !leads.length;
  byId("tachogram").hidden = leads.length > 0;
  setText("signal-title", leads.length ? "ECG" : "Intervals");
  setText("sweep-note", leads.length ? `${sweep.seconds} s` : "RR, ms");
  byId("person").classList.toggle("treadmill", Boolean(workout));
  setText("mark", workout ? "Mark a stage" : "Mark a symptom");
  if (workout) showWorkout(workout, detail.corrected);
  showMetrics(detail);
  showRhythm(detail);
  showLog(detail);
  showPlots(detail);
  showPaced(detail.paced);
}

/** @param {Detail} detail */
function showMetrics({ metrics, caveat, corrected, doubtful, extras, window }) {
  for (const { key, text } of metrics) setText(within(byId(`metric-${key}`), ".value"), text);
  byId("metrics").classList.toggle("doubtful", doubtful || Boolean(caveat));
  showText("caveat", caveat);
  setText("window", window);
  setText("corrected", doubtful ? `doubtful: ${corrected}` : corrected);
  setFacts("extras", extras);
}

/** @param {Detail} detail */
function showRhythm({ af, beats, findings }) {
  setFacts("rhythm", [
    ["AF likelihood", af.likelihood],
    ["AF burden", af.burden],
    ["AF episodes", af.episodes],
    ...beats,
    ["Findings", findings.join(", ") || "none"],
  ]);
}

/** @param {Detail} detail */
function showLog(detail) {
  setList(
    byId("log"),
    detail.log.map((line) => ({ ...line, id: detail.id })),
    (line) => {
      const text = line.priority ? `${MARKS[line.priority]} ${line.text}` : line.text;
      const parts = [
        element("time", "", line.when),
        element("span", line.priority ? "raised" : "", text),
      ];
      if (line.t !== null) parts.push(button("ECG", () => openEvent(detail, line)));
      return element("li", "", ...parts);
    },
  );
}

/** @param {import("./types.d.ts").Workout} workout @param {string} corrected */
function showWorkout({ alpha, doubt, zone, spent, stage, total }, corrected) {
  setText("alpha", alpha);
  byId("alpha").classList.toggle("doubtful", Boolean(doubt));
  setText("doubt", doubt);
  setText("alpha-corrected", doubt ? "" : corrected);
  spent.forEach((time, i) => {
    setText(`spent-${i + 1}`, time);
    byId(`zone-${i + 1}`).ariaCurrent = String(zone === i + 1);
  });
  setText("stage", stage);
  setText("total", `total ${total}`);
}
