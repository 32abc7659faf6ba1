// The summary, the measures of a stretch, and the shapes of the beats.
import { extent, singles } from "../shared/columns.js";
import { byId, element, setFacts, setList, setText } from "../shared/dom.js";
import { Surface } from "../shared/surface.js";
import { colour, labelColour, onThemeChange } from "../shared/theme.js";
import { alike, chooseBeatAt, inTurn } from "./editing.js";
import { goTo } from "./events.js";
import { coalesced, get } from "./server.js";
import { on, state } from "./state.js";

/** @typedef {import("./types.d.ts").Shape} Shape */

const tabs = [...document.querySelectorAll("button")].filter((button) => button.dataset.tab);
/** @type {Surface[]} */
let pictures = [];
let shown = "summary";

const loadMeasures = coalesced(async () => {
  const { stretch, recording } = state;
  const [start, end] = stretch ?? [recording.start, recording.end];
  byId("measures").ariaBusy = "true";
  const { facts, notes } = await get("measures", { start, end });
  if (stretch !== state.stretch) return;
  setFacts("facts", facts);
  setText(
    "remarks",
    [`Of the ${stretch ? "selected stretch" : "whole recording"}.`, ...notes].join(" "),
  );
  byId("measures").ariaBusy = "false";
});

const loadShapes = coalesced(async () => {
  /** @type {Shape[]} */
  const shapes = await get("shapes");
  for (const picture of pictures.splice(0)) picture.observer.disconnect();
  byId("shapes").replaceChildren(...shapes.map(shapeButton));
});

/** It chooses one of the shape's beats, with all that are like it. @param {Shape} shape */
function shapeButton({ t, label, count, waves }) {
  const canvas = element("canvas");
  const surface = new Surface(canvas, () => drawWaves(surface, waves.map(singles), label));
  const made = element(
    "button",
    "",
    canvas,
    element("span", "", element("b", "", label), ` ${count.toLocaleString("en")}`),
  );
  const open = async () => {
    await goTo(t);
    chooseBeatAt(t);
    alike.checked = true;
  };
  made.addEventListener("click", () => inTurn(open));
  pictures = [...pictures, surface];
  return made;
}

/** @param {Surface} surface @param {Float32Array[]} waves @param {string} label */
function drawWaves(surface, waves, label) {
  const level = waves.map((wave) => wave.map((value) => value - wave[0]));
  const range = extent(
    level.flatMap((wave) => [...wave]),
    1e-6,
  );
  if (!surface.clear() || !range) return;
  const [low, high] = range;
  const ink = label === "N" ? colour("trace") : labelColour(label);
  for (const wave of level) {
    const y = (/** @type {number} */ i) =>
      1 + ((surface.height - 2) * (high - wave[i])) / (high - low);
    surface.line(ink, 1, wave.length, (i) => (surface.width * i) / wave.length, y);
  }
}

function load() {
  if (shown === "measures") loadMeasures();
  if (shown === "shapes") loadShapes();
}

/** @param {string} name */
function showTab(name) {
  shown = name;
  for (const tab of tabs) {
    tab.ariaPressed = String(tab.dataset.tab === name);
    byId(tab.dataset.tab ?? "").hidden = tab.dataset.tab !== name;
  }
  load();
}

for (const tab of tabs) tab.addEventListener("click", () => showTab(tab.dataset.tab ?? ""));
on(["stretch"], () =>
  state.stretch ? showTab("measures") : shown === "measures" && showTab("summary"),
);
on(["recording"], () => {
  const { summary, notes, leads } = state.recording;
  const lines = [...summary.map((text) => ["", text]), ...notes.map((text) => ["note", text])];
  setList(byId("summary"), lines, ([classes, text]) => element("p", classes, text));
  byId("shapes-tab").hidden = !leads.length;
  load();
});
onThemeChange(load);
