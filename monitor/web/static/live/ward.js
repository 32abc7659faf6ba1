// A card for each person, the most urgent first. Only those in view are sent an ECG.
import { button, byId, element, setText, typed } from "../shared/dom.js";
import { extent, singles } from "../shared/columns.js";
import { colour } from "../shared/theme.js";
import { brief, classesOf, isWaiting, linkTo, silenceText } from "./alerts.js";
import { Sweep } from "./sweep.js";

/** @typedef {import("./types.d.ts").Person} Person */
/** @typedef {import("./types.d.ts").Actions} Actions */

const MOST_CARDS = 200;
const MOST_STRIPS = 64;
const SEARCH_FROM = 13;

class Card {
  inView = false;

  /** @param {Person} person @param {Actions} actions */
  constructor(person, actions) {
    this.person = person;
    const canvas = element("canvas");
    this.sweep = new Sweep(canvas, true);
    this.name = element("a", "name");
    this.limits = element("span");
    this.rate = element("b", "bed-rate");
    this.state = element("p");
    this.acknowledge = button("Acknowledge", () => actions.acknowledge(this.person));
    this.silence = button("Silence", () => actions.silence(this.person));
    this.foot = element("footer", "", this.state, this.acknowledge, this.silence);
    const head = element("header", "", this.name, this.limits);
    this.node = element("article", "bed", head, element("div", "", canvas, this.rate), this.foot);
  }

  /** Without an ECG, the rate of the last minutes. @param {import("./signal.js").Signal | null} signal */
  draw(signal) {
    if (this.person.trend === null) return this.sweep.draw(signal);
    const [{ surface }, rates] = [this.sweep, singles(this.person.trend)];
    const range = extent(rates, 30);
    if (!surface.clear() || !range) return;
    const x = (/** @type {number} */ i) => (surface.width * (i + 1)) / rates.length;
    const y = (/** @type {number} */ i) =>
      18 + ((surface.height - 24) * (range[1] - rates[i])) / (range[1] - range[0]);
    surface.line(colour("accent"), 1.5, rates.length, x, y);
    surface.write("heart-rate trend; no ECG", 0, 9, { align: "left" });
  }

  /** @param {Person} person */
  show(person) {
    const [first, ...more] = person.alerts;
    this.person = person;
    setText(this.name, person.name);
    this.name.href = linkTo(person);
    setText(this.limits, `limits ${person.limits}`);
    setText(this.rate, person.rate);
    const calm = person.news ? `! ${person.news}` : (person.reason ?? person.line);
    setText(this.state, first ? brief(first) + (more.length ? ` +${more.length}` : "") : calm);
    this.foot.className = classesOf(first);
    this.node.dataset.state = first?.priority ?? (person.reason || person.news ? "doubt" : "");
    this.node.classList.toggle("unknown", Boolean(person.reason));
    this.acknowledge.hidden = !isWaiting(person);
    this.silence.hidden = !person.silence;
    setText(this.silence, silenceText(person));
  }
}

export class Ward {
  /** @type {Map<number, Card>} */
  #cards = new Map();
  #find = typed("find", HTMLInputElement);
  #observer = new IntersectionObserver((entries) => {
    for (const card of this.#cards.values()) {
      card.inView = entries.findLast((e) => e.target === card.node)?.isIntersecting ?? card.inView;
    }
  });

  /** @param {Actions} actions */
  constructor(actions) {
    this.actions = actions;
  }

  get inView() {
    return [...this.#cards.values()].filter((card) => card.inView).slice(0, MOST_STRIPS);
  }

  /** No search hides someone who has an alert. @param {Person[]} people in order */
  show(people) {
    const wanted = this.#find.value.trim().toLowerCase();
    const found = people.filter((p) => p.alerts.length || p.name.toLowerCase().includes(wanted));
    const shown = found.slice(0, MOST_CARDS);
    this.#keepOnly(new Set(shown.map((person) => person.id)));
    const list = byId("cards");
    shown.forEach((person, place) => {
      const card = this.#cards.get(person.id) ?? this.#add(person);
      if (card.person !== person || !card.node.isConnected) card.show(person);
      if (list.children[place] !== card.node) list.insertBefore(card.node, list.children[place]);
    });
    this.#find.hidden = people.length < SEARCH_FROM && !wanted;
    const rest = people.length - shown.length;
    setText("ward-rest", rest ? `${rest} more are watched, and not shown here.` : "");
  }

  /** @param {Person} person */
  #add(person) {
    const card = new Card(person, this.actions);
    this.#cards.set(person.id, card);
    this.#observer.observe(card.node);
    return card;
  }

  /** @param {Set<number>} ids */
  #keepOnly(ids) {
    for (const [id, card] of this.#cards) {
      if (ids.has(id)) continue;
      this.#observer.unobserve(card.node);
      card.sweep.surface.observer.disconnect();
      card.node.remove();
      this.#cards.delete(id);
    }
  }
}
