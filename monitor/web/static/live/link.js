// The socket. It asks for each update in turn, so the age of one is known by this page's own clock.

/** @typedef {import("./types.d.ts").Update} Update */
/**
 * @typedef {object} Listener
 * @property {() => void} opened
 * @property {(update: Update, fresh: boolean) => void} updated
 * @property {(text: string) => void} told
 * @property {(reason: string) => void} closed
 */

const STALE_MS = 2000;
const GIVE_UP_MS = 5000;
const RETRY_MS = 700;

export class Link {
  /** @type {WebSocket | null} */
  #socket = null;
  #askedAt = 0;
  #timer = 0;

  /** @param {Listener} listener */
  constructor(listener) {
    this.listener = listener;
    this.#connect();
  }

  /** @param {object} message @returns whether it could be sent */
  send(message) {
    const open = this.#socket?.readyState === WebSocket.OPEN;
    if (open) this.#socket?.send(JSON.stringify(message));
    return open;
  }

  #connect() {
    const socket = new WebSocket(new URL("socket", location.href).href.replace("http", "ws"));
    this.#socket = socket;
    this.#expect();
    socket.onopen = () => {
      this.listener.opened();
      this.#ask();
    };
    socket.onmessage = ({ data }) => this.#take(JSON.parse(data));
    socket.onclose = ({ reason }) => this.#drop(reason);
  }

  /** A fault in showing an update stops the asking, and so counts as a lost connection.
   * @param {Update | {said: string}} message */
  #take(message) {
    if ("said" in message) return this.listener.told(message.said);
    this.listener.updated(message, performance.now() - this.#askedAt < STALE_MS);
    if (message.ended) this.#drop("");
    else this.#ask();
  }

  #ask() {
    this.#askedAt = performance.now();
    this.#socket?.send("next");
    this.#expect();
  }

  #expect() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#drop(""), GIVE_UP_MS);
  }

  /** @param {string} reason */
  #drop(reason) {
    if (this.#socket) {
      Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
    }
    this.#socket = null;
    this.listener.closed(reason);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#retry(), RETRY_MS);
  }

  /** A browser slows down a socket that keeps failing, and hides why; a request has neither fault. */
  async #retry() {
    try {
      const answer = await fetch(".", { method: "HEAD", signal: AbortSignal.timeout(GIVE_UP_MS) });
      if (answer.ok) this.#connect();
      else this.#drop(answer.status === 403 ? "ecgmon was restarted. Open its new address." : "");
    } catch {
      this.#drop("");
    }
  }
}
