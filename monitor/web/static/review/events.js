// The list of events, and jumping through it.
import { byId, element, setList, setText, toast, typed } from "../shared/dom.js";
import { chooseBeatAt, inTurn } from "./editing.js";
import { coalesced, get } from "./server.js";
import { centreOn, change, choose, isInView, on, seconds, state } from "./state.js";
import { loadStrip } from "./strip.js";
import { momentText } from "./times.js";

/** @typedef {import("./types.d.ts").EventPage} EventPage */
/** @typedef {import("./types.d.ts").Happening} Happening */

const kind = typed("kind", HTMLSelectElement);
/** @type {EventPage} */
let page = { total: 0, index: 0, first: 0, events: [] };
/** The last event that was jumped to, by which the next is counted. */
let last = { index: -1, t: NaN, exists: false };
let isStale = true;

/** @param {number} t @param {number} [end] */
export async function goTo(t, end = t) {
  centreOn(t + Math.min((end - t) / 2, seconds() / 4));
  await loadStrip();
}

/** @param {Happening} event @param {number} index */
async function open(event, index) {
  last = { index, t: event.t, exists: true };
  await goTo(event.t, event.end);
  if (event.kind.length === 1) chooseBeatAt(event.t);
  else choose({ event });
  showList();
}

/** From the last event if that is still in view, and else from the view. @param {1 | -1} step */
export const jump = (step) =>
  inTurn(async () => {
    const isNear = isInView(last.t);
    const edge = isNear ? last.t : state.centre - (step * seconds()) / 2;
    const counted = isNear && last.exists;
    const index = last.index + step;
    /** @type {EventPage} */
    const found = await get("events", { kind: kind.value, ...(counted ? { index } : { t: edge }) });
    const wanted = counted ? index : found.index + Math.min(step, 0);
    const event = found.events[wanted - found.first];
    if (!event) return toast(step > 0 ? "There is none later." : "There is none earlier.");
    [page, isStale] = [found, false];
    await open(event, wanted);
  });

const loadList = coalesced(async () => {
  const { events, first, total } = page;
  const before = !first || state.centre > events[5]?.t;
  const after = first + events.length === total || state.centre < events[events.length - 6]?.t;
  if (isStale || !before || !after) {
    isStale = false;
    page = await get("events", { kind: kind.value, t: state.centre });
    const same = page.events[last.index - page.first];
    last.exists &&= same?.t === last.t;
  }
  showList();
});

function showList() {
  const list = byId("events");
  const numbered = page.events.map((event, i) => ({ event, index: page.first + i }));
  setList(list, numbered, ({ event, index }) => {
    const words = element("span", "", `${event.confirmed ? "✓ " : ""}${event.text}`);
    const row = element("button", "", element("time", "", momentText(event.t)), words);
    row.addEventListener("click", () => inTurn(() => open(event, index)));
    return element("li", "", row);
  });
  const isOpen = last.exists && isInView(last.t);
  const near = isOpen
    ? last.index - page.first
    : page.events.findIndex(({ t }) => t >= state.centre);
  list.querySelectorAll("li").forEach((row, i) => {
    row.ariaCurrent = String(isOpen && i === near);
    const top = row.offsetTop - list.scrollTop;
    const isHidden = top < 0 || top > list.clientHeight - row.offsetHeight;
    if (i === near && isHidden) list.scrollTop = row.offsetTop - list.clientHeight / 3;
  });
  const total = page.total.toLocaleString("en");
  setText(
    "place",
    isOpen ? `${(last.index + 1).toLocaleString("en")} of ${total}` : page.total ? total : "none",
  );
}

function showKinds() {
  const chosen = kind.value;
  setList(kind, state.recording.kinds, ([name, title, count]) => {
    return new Option(`${title} (${count.toLocaleString("en")})`, name, false, name === chosen);
  });
  isStale = true;
  loadList();
}

kind.addEventListener("change", () => {
  [last, isStale] = [{ index: -1, t: NaN, exists: false }, true];
  change("view");
});
on(["recording"], showKinds);
on(["view"], loadList);
