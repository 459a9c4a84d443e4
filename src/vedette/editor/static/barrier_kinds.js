/** The kinds of barrier, as the server gives them. */

import { state } from "./state.js";

/** @import { Content, Kind } from "./types.js" */

/** Undefined for a word that is no kind. @param {Content | undefined} barrier @returns {Kind | undefined} */
export const kindOf = (barrier) => state.kinds[barrier?.kind];

/** Each kind's title. @returns {Record<string, string>} */
export const kindTitles = () =>
  Object.fromEntries(Object.entries(state.kinds).map(([kind, { title }]) => [kind, title]));

/** The keys of a new barrier, with its preset delay. @param {string} kind */
export const newBarrier = (kind) => ({ kind, delay: state.kinds[kind]?.newDelay ?? undefined });

/** The changes that make a barrier another kind. Its old delay would mean nothing. @param {string} kind */
export const ofKind = (kind) => ({
  ...newBarrier(kind),
  ...(!state.kinds[kind].blocksSight && { height: undefined }),
});

/** The name of its look, among the site's `styles`. @param {Content | undefined} barrier @returns {string} */
export function styleOf(barrier) {
  if (barrier?.doubt) return "doubtful";
  const isWeak = barrier?.kind === "wall" && (barrier.delay ?? "never") !== "never";
  return isWeak ? "weak wall" : barrier?.kind;
}
