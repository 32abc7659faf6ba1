// Text only ever enters a page as text: the content security policy forbids parsing it as HTML.

/** @param {string} id */
export function byId(id) {
  return within(document, `#${id}`);
}

/** @param {ParentNode} parent @param {string} selector */
export function within(parent, selector) {
  const found = parent.querySelector(selector);
  if (!(found instanceof HTMLElement)) throw new Error(`The page has no ${selector}.`);
  return found;
}

/** @template {HTMLElement} T @param {string} id @param {new () => T} kind @returns {T} */
export function typed(id, kind) {
  const found = byId(id);
  if (!(found instanceof kind)) throw new Error(`#${id} is no ${kind.name}.`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {string} [classes] @param {...(Node | string)} children
 */
export function element(tag, classes = "", ...children) {
  const made = document.createElement(tag);
  if (classes) made.className = classes;
  made.append(...children);
  return made;
}

/** @param {string} text @param {() => unknown} action @param {string} [classes] */
export function button(text, action, classes = "") {
  const made = element("button", classes, text);
  made.addEventListener("click", action);
  return made;
}

/** @param {string} id @param {() => unknown} action */
export function onClick(id, action) {
  byId(id).addEventListener("click", action);
}

/** @param {HTMLElement | string} target @param {string | null} text */
export function setText(target, text) {
  const node = typeof target === "string" ? byId(target) : target;
  if (node.textContent !== (text ?? "")) node.textContent = text;
}

/** As `setText`, and hidden while there is none. @param {string} id @param {string | null} text */
export function showText(id, text) {
  setText(id, text);
  byId(id).hidden = !text;
}

/** @type {WeakMap<HTMLElement, string>} */
const shown = new WeakMap();

/**
 * Rebuilds only after a change, which keeps focus, scrolling and screen readers undisturbed.
 * @template T @param {HTMLElement} parent @param {T[]} items @param {(item: T) => Node | Node[]} make
 */
export function setList(parent, items, make) {
  const key = JSON.stringify(items);
  if (shown.get(parent) === key) return;
  shown.set(parent, key);
  parent.replaceChildren(...items.flatMap(make));
}

/** @param {string} id of a list of terms @param {string[][]} facts names and values */
export function setFacts(id, facts) {
  setList(byId(id), facts, ([name, value]) => [element("dt", "", name), element("dd", "", value)]);
}

let toastTimer = 0;

/** @param {string} text */
export function toast(text) {
  setText("toast", text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => setText("toast", ""), 2500 + 40 * text.length);
}
