/** Showing slow work, and cancelling it. */

import { call } from "./api.js";
import { html } from "./dom.js";
import { ask, closeDialog } from "./notices.js";
import { state, tell } from "./state.js";

/** How far the server has got, and how long it has taken. @param {number} began @param {string} otherwise */
export function progressSince(began, otherwise) {
  const doing = state.progress || otherwise;
  return `${doing[0].toUpperCase()}${doing.slice(1)}… ${Math.round((performance.now() - began) / 1000)} s`;
}

/** @typedef {(title: string, progress: Node[], cancel: () => void) => () => unknown} Display It gives what ends it. */

/** @type {Display} */
function inTheDialog(title, progress, cancel) {
  ask(title, progress, ["Cancel"]).then(cancel);
  return closeDialog;
}

/**
 * Shows the work's progress until it ends. The server does one slow thing at a time.
 * @template T
 * @param {string} title
 * @param {(signal: AbortSignal) => Promise<T>} work
 * @param {Display} display
 * @returns {Promise<T | null>} Null if it was cancelled.
 */
export async function withProgress(title, work, display = inTheDialog) {
  const [began, stop] = [performance.now(), new AbortController()];
  Object.assign(state, { isBusy: true, progress: "" });
  const words = html("p", { id: "working", class: "quiet" }, "Starting…");
  const timer = setInterval(() => (words.textContent = progressSince(began, "starting")), 250);
  const bar = html("progress", { "aria-label": title });
  const hide = display(title, [bar, words], () => stop.abort());
  try {
    return await work(stop.signal);
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    await call("cancel");
    return null;
  } finally {
    clearInterval(timer);
    hide();
    state.isBusy = false;
    tell("idle");
  }
}
