/** What a camera inherits, and which keys a change must write so that no limit is lost. */

import { state } from "./state.js";

/** @import { Content, Way } from "./types.js" */

const USUAL = { heading: 0, fov: 90, range: 12, detect: 0.2, orientations: 1 };
/** Keys that would override a model's if any of the same group were left. */
const GROUPS = [["fov", "vfov", "focal", "sensor_width"], ["range", "pixels"], ["night_range"]];
/** A drag that ends past this share of a limit is taken to end on it. */
const ON_THE_LIMIT = 0.9;

/** @param {unknown} name */
const modelNamed = (name) => state.models.find((model) => model.name === String(name ?? ""));

/** The keys that its model states. @param {Content} held @returns {Content} */
export const statedFor = (held) => modelNamed(held.model)?.states ?? {};

/** The keys that count where a camera has none of its own. @param {Content} held */
export function inheritedBy(held) {
  const keys = { ...(modelNamed(held.model)?.inherits ?? state.content?.sensor_defaults) };
  const { range, pixels } = statedFor(held);
  if (held.range || held.pixels) Object.assign(keys, { range, pixels });
  if (held.focal) keys.fov = undefined;
  return keys;
}

/** Whether a lens or a model says how wide it sees. @param {Content} held */
export function hasSetWidth(held) {
  const { focal, fov } = inheritedBy(held);
  const model = held.model ?? state.content?.sensor_defaults?.model;
  return !held.fov && Boolean(statedFor({ model }).fov || (!fov && (held.focal || focal)));
}

/** Usual values for what a camera needs, and neither has nor inherits. @param {Content} held */
export function lackedBy(held) {
  const keys = { ...inheritedBy(held), ...JSON.parse(JSON.stringify(held)) };
  if (Array.isArray(keys.orientations) && !held.at) return USUAL;
  const turns = Array.isArray(keys.orientations) || Number(keys.orientations) > 1;
  const lacks = (/** @type {string} */ key) =>
    keys[key] == null &&
    !(key === "range" && keys.pixels) &&
    !(key === "fov" && keys.focal) &&
    !(turns && ["heading", "fov"].includes(key));
  return Object.fromEntries(Object.entries(USUAL).filter(([key]) => lacks(key)));
}

/**
 * The changes that choose a model, and clear the optics that would override its own.
 * @param {Content} held
 * @param {string} model
 * @returns {Content}
 */
export function choosing(held, model) {
  const states = statedFor({ model });
  const groups = Array.isArray(held.orientations) ? GROUPS : [...GROUPS, ["orientations"]];
  const cleared = groups.filter((keys) => keys.some((key) => key in states)).flat();
  return {
    ...Object.fromEntries(cleared.map((key) => [key, undefined])),
    model: model || undefined,
  };
}

/**
 * A camera that has `range` or `pixels` takes neither from the defaults, so a change to one of them
 * writes the other too.
 * @param {Content} held
 * @param {Content} changes
 */
export function keepingLimits(held, changes) {
  if (!changes.range && !changes.pixels) return changes;
  const [before, after] = [inheritedBy(held), inheritedBy({ ...held, ...changes })];
  const lost = ["range", "pixels"].filter((key) => !held[key] && before[key] && !after[key]);
  return { ...Object.fromEntries(lost.map((key) => [key, before[key]])), ...changes };
}

/**
 * The changes that make a camera reach so far. There are none if its pixels, its tilt or the dark
 * already end the view there, since that edge is not its `range`.
 * @param {Content} held
 * @param {Way["limits"]} limits
 * @param {number} metres
 */
export function reaching(held, limits, metres) {
  const { pixels = Infinity, night = Infinity, tilt = Infinity } = limits;
  const model = held.model ?? state.content?.sensor_defaults?.model;
  const longest = Number(statedFor({ model }).range ?? Infinity);
  const limit = Math.min(pixels, night, tilt, longest);
  const range = Number(held.range ?? inheritedBy(held).range ?? Infinity);
  if (range >= limit && metres >= ON_THE_LIMIT * limit) return {};
  return keepingLimits(held, { range: Math.min(metres, longest) });
}
