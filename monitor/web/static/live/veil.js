// The veil that hides everything once updates stop. It is an animation that each update winds
// back, so it also falls when this page's own script hangs or fails.
import { byId, setText } from "../shared/dom.js";
import { closeDialogs } from "../shared/keys.js";

export const LOST_AFTER_MS = 2300;

const veil = byId("lost");
const timing = { delay: LOST_AFTER_MS, duration: 100, fill: /** @type {const} */ ("both") };
const falling = veil.animate({ opacity: [0, 1] }, timing);
let heard = false;

/** @param {boolean} lost */
function setLost(lost) {
  document.body.classList.toggle("lost", lost);
  veil.ariaHidden = String(!lost);
  byId("lost-mute").hidden = !(lost && heard);
  if (lost) {
    closeDialogs();
    document.title = `⚠ ${byId("lost-title").textContent}`;
  }
}

/** @param {string} last what was known at this update */
export function liftVeil(last) {
  heard = true;
  falling.currentTime = 0;
  setText("lost-title", "Connection lost");
  setText("lost-text", "This page is not watching anyone. It keeps trying to reconnect.");
  setText("lost-last", last);
  setLost(false);
}

/** @param {string} text @param {string} [title] */
export function dropVeil(text, title) {
  if (title) setText("lost-title", title);
  if (text) setText("lost-text", text);
  falling.finish();
  setLost(true);
}

falling.onfinish = () => falling.playState === "finished" && setLost(true);
dropVeil("");
