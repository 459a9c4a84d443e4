/** Which floors there are, and which of them is shown. A site without floors is floor 0. */

import { on, state, tell } from "./state.js";
import { fit, rescale } from "./viewport.js";

/** @import { Content, Site } from "./types.js" */

/** A model's are known only from its drawings. None if the site has no floors. @returns {string[]} */
export function floorNames(content = state.content ?? {}) {
  const written = content.site?.floors;
  if (Array.isArray(written)) return written.map((floor) => String(floor?.name));
  return isModel(content) ? state.drawings.flatMap(({ name }) => name ?? []) : [];
}

/** Whether the site is a building model, which brings its own floors. */
export const isModel = (content = state.content ?? {}) => /\.ifc$/i.test(content.site?.map ?? "");

/** Whether the floor's plan can be replaced. One that cannot be read may be. */
export const takesAPlan = () => !isModel() && (state.site?.measured ?? true);

/** The mapping that has the plan and the settings of the floor that is shown. @returns {Content} */
export const groundOf = (content = state.content ?? {}) =>
  content.site?.floors?.[state.floor] ?? content.site ?? {};

/** The floor that a place or a thing names, or else `usual`; -1 if there is no such. @param {any} item */
export function floorNamedBy(item, usual = 0) {
  const name = item?.floor ?? item?.at?.floor;
  return name == null ? usual : floorNames().indexOf(String(name));
}

/** A place or a thing, as it is written on a floor. @param {any} item */
export function onFloor(item, floor = state.floor) {
  const name = floorNames()[floor];
  if (name === undefined) return item;
  return Array.isArray(item) ? { floor: name, at: item } : { ...item, floor: name };
}

/** Null until the server has drawn it. @param {number} floor @returns {Site | null} */
export function drawingOf(floor) {
  const { drawings } = state;
  const names = floorNames();
  // With as many as before, at most a name has changed.
  if (drawings.length === Math.max(1, names.length)) return drawings[floor] ?? null;
  return drawings.find(({ name }) => name === names[floor]) ?? null;
}

export const lacksScale = (floor = state.floor) => Boolean(state.lack?.unscaled.includes(floor));

/** @param {number} floor */
export function goToFloor(floor) {
  if (floor === state.floor || floorNames()[floor] === undefined) return;
  Object.assign(state, { floor, picked: null });
  showFloor();
  tell("floor", "picked");
}

/** Puts the current floor's drawing on the map. */
export function showFloor() {
  const [before, site] = [state.site, drawingOf(state.floor)];
  if (site === before) return;
  state.site = site;
  tell("site");
  if (!site || String(site.box) === String(before?.box)) return;
  if (before?.name !== site.name) return fit();
  const width = (/** @type {Site} */ { box }) => box[1][0] - box[0][0];
  const growth = site.toMetres[0] / before.toMetres[0];
  if (Math.abs(width(site) / width(before) / growth - 1) > 0.5) fit();
  else rescale(growth);
}

on(["committed"], () => {
  state.floor = Math.max(0, Math.min(state.floor, floorNames().length - 1));
  showFloor();
});
