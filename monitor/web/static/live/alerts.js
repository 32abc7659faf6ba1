// The bar of alerts. Priority is given by marks and words as well as by colour.
import { byId, element, setList, setText } from "../shared/dom.js";

/** @typedef {import("./types.d.ts").Person} Person */
/** @typedef {import("./types.d.ts").Alert} Alert */

export const MARKS = { low: "!", medium: "!!", high: "!!!" };

/** @param {Alert} alert */
export const brief = ({ priority, title, ended }) =>
  `${MARKS[priority]} ${title.toUpperCase()}${ended ? " (ended)" : ""}`;

/** @param {Alert | undefined} alert */
export const classesOf = (alert) =>
  alert ? `alert ${alert.priority}${alert.acknowledged ? "" : " new"}` : "";

/** By name, so that a bookmark outlasts a restart. @param {Person} person */
export const linkTo = (person) => `#${encodeURIComponent(person.name)}`;

/** @param {Person} person */
export const isWaiting = (person) => person.alerts.some((alert) => !alert.acknowledged);

/** @param {Person} person */
export function silenceText({ silence }) {
  const left = `${Math.floor(silence / 60)}m${String(silence % 60).padStart(2, "0")}s`;
  return silence ? `End silence · ${left}` : "Silence";
}

/** Those that may sound, the most urgent first. @param {Person[]} people */
export function sounding(people) {
  return people
    .flatMap(({ id, alerts, silence }) =>
      alerts
        .filter((alert) => !alert.acknowledged && !silence)
        .map(({ key, priority }) => ({ key: `${id} ${key}`, priority })),
    )
    .sort((a, b) => MARKS[b.priority].length - MARKS[a.priority].length);
}

/**
 * @param {Person | undefined} person whose alerts are given in full
 * @param {boolean} named @param {string} calm what is said if there are none
 */
export function showAlerts(person, named, calm) {
  const alerts = person?.alerts ?? [];
  const who = named && person ? `${person.name}: ` : "";
  byId("alerts").className = classesOf(alerts[0]);
  setList(
    byId("alert-list"),
    alerts.map((alert) => ({ ...alert, who })),
    (alert) =>
      element(
        "p",
        "",
        element("b", "marks", MARKS[alert.priority]),
        element("b", "", alert.who + alert.message),
        element("span", "", ` ${alert.when}${alert.acknowledged ? " · acknowledged" : ""}`),
      ),
  );
  setText("calm", alerts.length ? "" : calm);
  byId("acknowledge").hidden = !person || !isWaiting(person);
  byId("silence").hidden = !person || !(alerts.length || person.silence);
  if (person) setText("silence", silenceText(person));
}

/** A link to the most urgent of those who are not on show. @param {Person[]} others in order */
export function showElsewhere(others) {
  const link = byId("elsewhere");
  const [first, ...more] = others.filter((person) => person.alerts.length);
  link.hidden = !first;
  if (!first) return;
  link.className = classesOf(first.alerts[0]);
  link.setAttribute("href", linkTo(first));
  const rest = more.length ? `, and ${more.length} more with alerts` : "";
  setText(link, `${first.name}: ${brief(first.alerts[0])}${rest} ›`);
}
