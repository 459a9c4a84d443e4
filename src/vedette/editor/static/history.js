/** Every change to the scenario passes through here, so that each can be undone. */

import { state, tell } from "./state.js";

/** @import { Content } from "./types.js" */

/** @typedef {{ content: string, floor: number }} Step With the floor on which it was changed. */

/** @type {Step[]} */
let past = [];
/** @type {Step[]} */
let future = [];
let present = "null";
let locks = 0;

const isLocked = () => state.frozen || locks > 0;

export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;
export const isSaved = () => present === state.saved;
/** The scenario without any drag that is under way. @returns {Content | null} */
export const committed = () => JSON.parse(present);

/** No change is made until `work` is done. @template T @param {Promise<T>} work */
export function lockedDuring(work) {
  locks += 1;
  return work.finally(() => (locks -= 1));
}

/** @param {Content | null} content */
export function startFrom(content) {
  [past, future] = [[], []];
  show(JSON.stringify(content));
  tell("tool"); // A line that was being drawn belongs to the old content.
}

/**
 * Shows a change without making it, as during a drag. Each starts from the last that was made.
 * @param {(content: Content) => unknown} change
 */
export function preview(change) {
  if (isLocked()) return;
  const content = JSON.parse(present);
  change(content);
  state.content = content;
  tell("content");
}

/** Makes the change that is being shown, or else a whole new content. @param {Content | null} content */
export function commit(content = state.content) {
  const next = JSON.stringify(content);
  if (next === present || isLocked()) return;
  if (present !== "null") past.push({ content: present, floor: state.floor });
  future = [];
  show(next);
}

/** @param {(content: Content) => unknown} change */
export function edit(change) {
  preview(change);
  commit();
}

/** Gives a function that takes back all changes from now on, and leaves no trace in the history. */
export function checkpoint() {
  const then = { past: [...past], future: [...future], present, selection: state.selection };
  return () => {
    ({ past, future } = then);
    state.selection = then.selection;
    if (present === then.present) preview(() => {});
    else show(then.present);
    tell("picked");
  };
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);

/** @param {Step[]} from @param {Step[]} to */
function travel(from, to) {
  if (!from.length || isLocked()) return;
  const { content, floor } = /** @type {Step} */ (from.pop());
  to.push({ content: present, floor });
  Object.assign(state, { picked: null, floor });
  show(content);
  tell("tool", "floor");
}

/** @param {string} content */
function show(content) {
  present = content;
  state.content = JSON.parse(content);
  tell("committed", "content", "file");
}
