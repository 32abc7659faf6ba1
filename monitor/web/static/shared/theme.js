// Light or dark: as the system has it, until the user chooses.
import { onClick } from "./dom.js";

const root = document.documentElement;
const system = matchMedia("(prefers-color-scheme: light)");
/** @type {Map<string, string>} */
const colours = new Map();
/** @type {Record<string, string>} */
const LABEL_COLOURS = {
  V: "ventricular",
  S: "early",
  E: "early",
  P: "paced",
  Q: "warning",
  "?": "warning",
};

/** One of theme.css. @param {string} name */
export function colour(name) {
  const found = colours.get(name) ?? getComputedStyle(root).getPropertyValue(`--${name}`).trim();
  colours.set(name, found);
  return found;
}

/** @param {string} letter */
export const labelColour = (letter) => colour(LABEL_COLOURS[letter] ?? "dim");

/** @param {() => void} redraw */
export function onThemeChange(redraw) {
  root.addEventListener("themechange", redraw);
}

/** @param {string} theme */
function apply(theme) {
  root.dataset.theme = theme;
  colours.clear();
  root.dispatchEvent(new Event("themechange"));
}

/** @param {string} [choice] to remember @returns {string | null} */
function remembered(choice) {
  try {
    if (choice) localStorage.setItem("theme", choice);
    return localStorage.getItem("theme");
  } catch {
    return choice ?? null; // storage is switched off
  }
}

const follow = () => apply(remembered() ?? (system.matches ? "light" : "dark"));
follow();
system.addEventListener("change", follow);
onClick("theme", () => apply(remembered(root.dataset.theme === "dark" ? "light" : "dark") ?? ""));
