// The live page: who is watched, who is on show, and the loop that moves the sweeps.
import { byId, setText, showText, toast } from "../shared/dom.js";
import { closeDialogs } from "../shared/keys.js";
import { brief, linkTo, showAlerts, showElsewhere, sounding } from "./alerts.js";
import { actionsOver, keepScreenOn, wireControls } from "./controls.js";
import { Link } from "./link.js";
import { movePacer, togglePaced } from "./paced.js";
import { showDetail, showSummary, sweep } from "./person.js";
import { Signal } from "./signal.js";
import { sound, soundLostIn } from "./sound.js";
import { dropVeil, liftVeil } from "./veil.js";
import { Ward } from "./ward.js";

/** @typedef {import("./types.d.ts").Person} Person */
/** @typedef {import("./types.d.ts").Update} Update */

const toWard = document.getElementById("to-ward");
/** @type {Map<number, Person>} */
let people = new Map();
/** @type {Map<number, Signal>} */
let signals = new Map();
/** @type {Person[]} the most urgent first */
let order = [];
/** @type {Person | undefined} */
let opened;
/** @type {import("./types.d.ts").Detail | null} */
let detail = null;
let [asked, speed, drawnAt] = ["", 1, 0];

const link = new Link({
  opened: () => ([people, signals, detail, asked] = [new Map(), new Map(), null, ""]),
  updated,
  told: toast,
  closed: dropVeil,
});
const actions = actionsOver(link);
const ward = new Ward(actions);
const inBar = () => opened ?? order.find((person) => person.alerts.length);

/** @param {Update} update @param {boolean} fresh */
function updated(update, fresh) {
  for (const person of update.people) people.set(person.id, person);
  if (update.roster) people = new Map([...people].filter(([id]) => update.roster?.includes(id)));
  for (const piece of update.signals) signals.get(piece.id)?.add(piece);
  order = [...people.values()].sort((a, b) => b.attention - a.attention || a.id - b.id);
  speed = update.paused ? 0 : (update.speed ?? 1);
  byId("paused").hidden = !update.paused;
  showText("pace", update.speed ? `replay ${update.speed < 1e6 ? `${update.speed}×` : "max"}` : "");
  detail = update.detail ?? detail;
  show();
  if (update.detail && detail) showDetail(detail);
  sound(sounding(order));
  if (fresh) {
    liftVeil(lastKnown());
    soundLostIn();
  }
  if (update.ended) dropVeil("Nobody is being watched any more.", "Monitoring has ended");
}

function lastKnown() {
  const alerts = order.filter((person) => person.alerts.length).slice(0, 3);
  const then = alerts.map((person) => `${person.name} had ${brief(person.alerts[0])}.`);
  return [`Last heard at ${new Date().toLocaleTimeString()}.`, ...then].join(" ");
}

function show() {
  const before = opened?.id;
  const isWanted = (/** @type {Person} */ person) => linkTo(person) === location.hash;
  opened = toWard ? order.find(isWanted) : order[0];
  if (opened?.id !== before) closeDialogs(); // a note must not go to somebody else
  if (toWard && opened?.id !== before) togglePaced(false);
  if (detail?.id !== opened?.id) detail = null;
  byId("person").hidden = !detail;
  byId("ward").hidden = Boolean(opened);
  if (toWard) toWard.hidden = !opened;
  if (opened) showSummary(opened);
  else showWard();
  const [first, name] = [inBar(), opened?.name ?? "Ward"];
  setText("name", name);
  showAlerts(first, !opened, ["No alerts", ...(detail?.watching ?? [])].join(" · "));
  showElsewhere(opened ? order.filter((person) => person !== opened) : []);
  const gravest = order[0]?.alerts[0];
  document.title = gravest ? `${brief(gravest)} · ${order[0].name}` : `${name} · ecgmon`;
  subscribe();
}

function showWard() {
  const alerted = order.filter((person) => person.alerts.length).length;
  const count = `${order.length} ${order.length === 1 ? "person" : "people"}`;
  setText("source", alerted ? `${count} · ${alerted} with alerts` : count);
  setText("clock", "");
  byId("news").hidden = true;
  ward.show(order);
}

function subscribe() {
  const shown = opened ? [opened] : ward.inView.map((card) => card.person);
  const watch = document.hidden ? [] : shown.map((person) => person.id);
  const wish = { watch, open: opened?.id ?? null };
  if (JSON.stringify(wish) === asked || !link.send(wish)) return;
  asked = JSON.stringify(wish);
  signals = new Map(watch.map((id) => [id, signals.get(id) ?? new Signal()]));
}

/** @param {number} now */
function frame(now) {
  requestAnimationFrame(frame);
  movePacer(now);
  const strips = opened ? [{ person: opened, draw: sweep.draw.bind(sweep) }] : ward.inView;
  const pause = Math.min(28 + 3 * strips.length, 120); // a large ward moves in larger steps
  if (now - drawnAt < pause || document.body.classList.contains("lost")) return;
  drawnAt = now;
  for (const strip of strips) {
    const signal = strip.person.waveform ? signals.get(strip.person.id) : undefined;
    signal?.advance(now, speed);
    strip.draw(signal ?? null);
  }
}

wireControls(actions, inBar, () => opened);
keepScreenOn();
addEventListener("hashchange", show);
requestAnimationFrame(frame);
