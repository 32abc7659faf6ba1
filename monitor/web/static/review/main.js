// The review page: opening the recording, its heading, and its report.
import { byId, element, setText, showText, toast, typed } from "../shared/dom.js";
import "./controls.js";
import "./figures.js";
import "./intervals.js";
import "./overview.js";
import { Refusal, get, request } from "./server.js";
import { centreOn, change, choose, on, state } from "./state.js";

function showHeading() {
  const { source, corrections, undo, redo, leads } = state.recording;
  const saved = corrections
    ? [`${corrections} correction${corrections > 1 ? "s" : ""}, saved`]
    : [];
  setText("source", [...saved, ...source].join(" · "));
  Object.assign(byId("undo"), { disabled: !undo, title: undo ?? "" });
  Object.assign(byId("redo"), { disabled: !redo, title: redo ?? "" });
  byId("gains").hidden = !leads.length;
}

/** @param {string} format */
async function download(format) {
  setText("report-state", "Measuring and drawing. A long recording takes a while…");
  try {
    const report = await (await request(`report.${format}`)).blob();
    const name = `${state.recording.name.replace(/\.[^.]*$/, "")}.${format}`;
    const link = Object.assign(element("a"), { href: URL.createObjectURL(report), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    setText("report-state", `Downloaded as ${name}.`);
  } catch (error) {
    setText("report-state", error instanceof Error ? error.message : "");
  }
}

async function open() {
  let answer;
  while ("progress" in (answer = await get("state"))) {
    if (answer.progress !== null) typed("progress", HTMLProgressElement).value = answer.progress;
  }
  byId("review").hidden = false;
  Object.assign(state, { width: byId("paper").clientWidth, recording: answer });
  state.centre = Number(location.hash.slice(1)) || answer.start;
  change("recording");
  centreOn(state.centre);
  choose({});
}

let noting = 0;
on(["view"], () => {
  clearTimeout(noting); // the address keeps the place, for a reload or a bookmark
  noting = setTimeout(() => history.replaceState(null, "", `#${state.centre.toFixed(1)}`), 400);
});
on(["recording"], showHeading);
addEventListener("hashchange", () => centreOn(Number(location.hash.slice(1)) || 0));
addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  toast(event.reason.message);
});
for (const button of byId("report").querySelectorAll("button")) {
  const { format } = button.dataset;
  if (format) button.addEventListener("click", () => download(format));
}
open()
  .catch((error) => showText("problem", error.message))
  .finally(() => (byId("opening").hidden = true));
