// Requests to ecgmon.
import { doubles, singles } from "../shared/columns.js";
import { showText } from "../shared/dom.js";

const GONE =
  "ecgmon does not answer, so nothing more is shown or saved. Earlier corrections are safe.";

/** A refusal, in words for the user. */
export class Refusal extends Error {}

/** @param {string} path @param {RequestInit} [options] */
export async function request(path, options) {
  const answer = await fetch(path, options).catch(() => null);
  showText("problem", answer ? "" : GONE);
  if (!answer?.ok) throw new Refusal(answer ? await answer.text() : "There is no connection.");
  return answer;
}

/** @param {string} path @param {Record<string, string | number>} [query] */
export async function get(path, query = {}) {
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  return (await request(`${path}?${new URLSearchParams(pairs)}`)).json();
}

/** @param {string} path @param {object} [message] */
export async function post(path, message = {}) {
  return (await request(path, { method: "POST", body: JSON.stringify(message) })).json();
}

/** Runs once at a time. Calls made meanwhile become one more run. @param {() => Promise<void>} work */
export function coalesced(work) {
  /** @type {Promise<void> | null} */
  let running = null;
  let again = false;
  const run = async () => {
    try {
      do {
        again = false;
        await work();
      } while (again);
    } finally {
      running = null;
    }
  };
  return () => {
    again = true;
    return (running ??= run());
  };
}

/** @param {import("./types.d.ts").PackedBeats} packed @returns {import("./types.d.ts").Beat[]} */
export function unpackBeats(packed) {
  const [rr, shape, alike] = [singles(packed.rr), doubles(packed.shape), doubles(packed.alike)];
  return Array.from(doubles(packed.t), (t, i) => {
    return { t, rr: rr[i], label: packed.labels[i], shape: shape[i], alike: alike[i] };
  });
}
