// Buttons and keys, and the messages that they send.
import { byId, onClick, toast, typed } from "../shared/dom.js";
import { bindKeys, closeDialogs } from "../shared/keys.js";
import { isSearching, togglePaced } from "./paced.js";
import { quietWhileLost } from "./sound.js";

/** @typedef {import("./types.d.ts").Person} Person */

/** @param {import("./link.js").Link} link @returns {import("./types.d.ts").Actions} */
export function actionsOver(link) {
  /** @param {Person} person @param {string} action @param {object} [more] */
  const send = (person, action, more) => {
    const isLive = !document.body.classList.contains("lost");
    if (!isLive || !link.send({ id: person.id, do: action, ...more })) {
      toast("Not done: there is no connection.");
    }
  };
  return {
    acknowledge(person) {
      const seen = person.alerts.filter((alert) => !alert.acknowledged).map((alert) => alert.key);
      send(person, "acknowledge", { seen, news: seen.length ? null : person.news });
    },
    silence: (person) => send(person, person.silence ? "end_silence" : "silence"),
    mark: (person, label) => send(person, "mark", { label }),
    pace: send,
  };
}

/**
 * @param {import("./types.d.ts").Actions} actions
 * @param {() => Person | undefined} inBar whose alerts the bar shows
 * @param {() => Person | undefined} opened
 */
export function wireControls(actions, inBar, opened) {
  /** @param {() => Person | undefined} who @param {(person: Person) => void} action */
  const on = (who, action) => () => {
    const person = who();
    if (person) action(person);
  };
  const [acknowledge, silence] = [on(inBar, actions.acknowledge), on(inBar, actions.silence)];
  const note = typed("note-text", HTMLInputElement);
  const mark = (label = "") => {
    closeDialogs();
    on(opened, (person) => actions.mark(person, label))();
  };
  const openNote = on(opened, () => {
    note.value = "";
    typed("note", HTMLDialogElement).showModal();
    if (matchMedia("(pointer: fine)").matches) note.focus();
  });
  onClick("acknowledge", acknowledge);
  onClick("silence", silence);
  onClick(
    "dismiss",
    on(opened, (person) => actions.acknowledge({ ...person, alerts: [] })),
  );
  onClick("mark", () => mark());
  onClick("note-open", openNote);
  const pace = (/** @type {string} */ action) => on(opened, (who) => actions.pace(who, action))();
  const breathe = on(opened, () => togglePaced());
  onClick("breathe", breathe);
  onClick("pace-slower", () => pace("pace_slower"));
  onClick("pace-faster", () => pace("pace_faster"));
  onClick("search", () => pace(isSearching() ? "stop_search" : "start_search"));
  onClick("lost-mute", quietWhileLost);
  byId("note-form").addEventListener("submit", (event) => {
    event.preventDefault();
    mark(note.value);
  });
  for (const choice of document.querySelectorAll("[data-symptom]")) {
    choice.addEventListener("click", () => mark(choice.textContent ?? ""));
  }
  bindKeys([
    [["a"], "Acknowledge the alerts in the bar", acknowledge],
    [["s"], "Silence them for 2 min, or end the silence", silence],
    [["m"], "Set a marker", () => mark()],
    [["n"], "Set a marker with a note", openNote],
    [["b"], "Paced breathing, and back", breathe],
    [["Escape"], "Back to the ward", () => (location.hash = "")],
  ]);
}

/** Browsers allow this only with TLS, or on the machine itself. */
export function keepScreenOn() {
  const ask = () => document.hidden || navigator.wakeLock?.request().catch(() => {});
  document.addEventListener("visibilitychange", ask);
  addEventListener("click", ask, { once: true });
  ask();
}
