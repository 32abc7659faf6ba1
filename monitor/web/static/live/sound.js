// Alerts sound as loops that need no timer, since a page in the background is given few.
import { byId } from "../shared/dom.js";
import { LOST_AFTER_MS } from "./veil.js";

/** @typedef {import("./types.d.ts").Priority} Priority */

const RATE = 16000;
const FIVE = [0, 0.2, 0.4, 0.8, 1];
const PATTERNS = {
  high: { hz: [880], beats: [...FIVE, ...FIVE.map((t) => t + 1.8)], length: 0.13, every: 5 },
  medium: { hz: [660], beats: [0, 0.35, 0.7], length: 0.2, every: 15 },
  low: { hz: [520], beats: [0, 0.35], length: 0.2, every: 1 },
  lost: { hz: [620, 410], beats: [0, 0.45, 0.9, 1.35], length: 0.4, every: 2.5 },
};
const QUIET_S = 120;

const audio = new AudioContext();
const lost = new GainNode(audio, { gain: 0 });
/** @type {{priority: Priority, node: AudioBufferSourceNode} | null} */
let playing = null;
/** @type {Set<string>} */
let heard = new Set();

/** @param {keyof PATTERNS} name @param {AudioNode} output */
function play(name, output) {
  const { hz, beats, length, every } = PATTERNS[name];
  const buffer = new AudioBuffer({ length: every * RATE, sampleRate: RATE });
  const samples = buffer.getChannelData(0);
  beats.forEach((start, beat) => {
    for (let i = 0; i < length * RATE; i++) {
      const [t, phase] = [i / RATE, (2 * Math.PI * hz[beat % hz.length] * i) / RATE];
      const tone = Math.sin(phase) + Math.sin(2 * phase) / 2 + Math.sin(3 * phase) / 3;
      samples[Math.round(start * RATE) + i] = 0.5 * tone * Math.min(1, 60 * t, 60 * (length - t));
    }
  });
  const node = new AudioBufferSourceNode(audio, { buffer, loop: name !== "low" });
  node.connect(output);
  node.start();
  return node;
}

/** Sound the most urgent of these, anew if one of that priority is new.
 * @param {{key: string, priority: Priority}[]} alerts most urgent first */
export function sound(alerts) {
  const priority = alerts[0]?.priority;
  const fresh = alerts.some((alert) => alert.priority === priority && !heard.has(alert.key));
  heard = new Set(alerts.map((alert) => alert.key));
  if (priority === playing?.priority && !fresh) return;
  playing?.node.stop();
  playing = priority ? { priority, node: play(priority, audio.destination) } : null;
}

/** Each call replaces the last, so it sounds only once the calls stop. @param {number} seconds */
export function soundLostIn(seconds = LOST_AFTER_MS / 1000) {
  lost.gain.cancelScheduledValues(0);
  lost.gain.setValueAtTime(0, audio.currentTime);
  lost.gain.setValueAtTime(1, audio.currentTime + seconds);
}

export function quietWhileLost() {
  sound([]);
  soundLostIn(QUIET_S);
}

function showPermission() {
  byId("sound-off").hidden = audio.state === "running";
}

// Safari then sounds even if the phone's ringer is switched off.
if ("audioSession" in navigator)
  Object.assign(Object(navigator.audioSession), { type: "playback" });
lost.connect(audio.destination);
play("lost", lost);
audio.addEventListener("statechange", showPermission);
showPermission();
// Not on pressing: the banner would go, and move the button from under the finger.
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume(), true);
