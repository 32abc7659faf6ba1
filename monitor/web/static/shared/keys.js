// Keys, the help that lists them, and dialogs.
import { byId, element, onClick, typed } from "./dom.js";

/** @typedef {[keys: string[], help: string, action: (key: string) => unknown]} Binding */

/** @type {Record<string, string>} */
const NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };

/** @param {KeyboardEvent} event @returns such as `a`, `Shift+ArrowLeft` or `Ctrl+z` */
function nameOf(event) {
  const isCharacter = event.key.length === 1;
  // AltGr, with which many keyboards type brackets, counts as Ctrl and Alt.
  const control = (event.ctrlKey && !event.altKey) || event.metaKey;
  const shift = event.shiftKey && (control || !isCharacter);
  const alt = event.altKey && !isCharacter;
  const key = isCharacter ? event.key.toLowerCase() : event.key;
  return `${control ? "Ctrl+" : ""}${alt ? "Alt+" : ""}${shift ? "Shift+" : ""}${key}`;
}

/** Whether the control in focus has its own use for this key. @param {KeyboardEvent} event */
function isTaken({ target, key }) {
  if (target instanceof HTMLSelectElement) return /^(Arrow|Page|Home|End)/.test(key);
  return target instanceof HTMLInputElement && target.type !== "checkbox";
}

/** @param {Binding[]} own */
export function bindKeys(own) {
  const help = () => typed("help", HTMLDialogElement).showModal();
  /** @type {Binding[]} */
  const bindings = [...own, [["?"], "This help", help]];
  onClick("help-open", help);
  for (const [keys, text] of bindings) {
    const names = keys.map((key) => key.replace(/\w+$/, (last) => NAMES[last] ?? last));
    const term = element("dt", "", ...names.map((name) => element("kbd", "", name)));
    byId("help-keys").append(term, element("dd", "", text));
  }
  addEventListener("keydown", (event) => {
    const name = nameOf(event);
    const binding = bindings.find(([keys]) => keys.includes(name));
    if (!binding || isTaken(event) || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    binding[2](name);
  });
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

for (const closer of document.querySelectorAll("[data-close]")) {
  closer.addEventListener("click", closeDialogs);
}
