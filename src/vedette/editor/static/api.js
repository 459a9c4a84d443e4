/** Calls to the server. */

/** Everything is under this run's token, as this file is. */
export const base = new URL("..", import.meta.url);

let tab = "";
/** A small request outlives a tab that is closed. */
const MOST_KEPT_ALIVE = 60_000;

export class Refusal extends Error {
  /** @param {string} message @param {string} kind `offline`, `tab`, `conflict` or empty. */
  constructor(message, kind) {
    super(message);
    this.kind = kind;
  }
}

/** @param {string} name @param {RequestInit} options @returns {Promise<any>} */
async function post(name, options) {
  const response = await fetch(new URL(name, base), {
    method: "POST",
    headers: { "X-Tab": tab },
    ...options,
  }).catch(() => null);
  options.signal?.throwIfAborted();
  if (!response || response.status === 403) throw new Refusal("The editor has stopped.", "offline");
  const answer = await response.json().catch(() => null);
  options.signal?.throwIfAborted();
  if (!answer && response.ok) throw new Refusal("The editor has stopped.", "offline");
  if (!answer) throw new Refusal("Vedette failed. Its terminal has the details.", "");
  if (!response.ok) throw new Refusal(answer.error, answer.kind ?? "");
  return answer;
}

/** @param {string} name @param {object} asked @param {AbortSignal} [signal] */
export function call(name, asked = {}, signal = undefined) {
  const body = JSON.stringify(asked);
  return post(name, {
    body,
    signal,
    keepalive: name === "keep" && new Blob([body]).size < MOST_KEPT_ALIVE,
  });
}

export async function open() {
  const opened = await call("open");
  tab = opened.tab;
  return opened;
}

/** @param {File} file @param {AbortSignal} signal @returns {Promise<string>} Its name beside the scenario. */
export async function upload(file, signal) {
  return (await post(`upload?name=${encodeURIComponent(file.name)}`, { body: file, signal })).name;
}

/**
 * Runs `work` when asked, but never twice at once: however often it is asked meanwhile, once more.
 * @param {() => Promise<unknown>} work
 */
export function latestOnly(work) {
  let wanted = false;
  /** @type {Promise<void> | null} */
  let running = null;
  const drain = async () => {
    try {
      while (wanted) {
        wanted = false;
        await work();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    wanted = true;
    return (running ??= drain());
  };
}
