/** Moving, reshaping and deleting what is already there. */

import { aimedAt, follow } from "./cameras.js";
import { takingContacts } from "./contacts.js";
import { carried, fittingsOf } from "./fittings.js";
import { bearing } from "./geometry.js";
import { commit, edit, preview } from "./history.js";
import { standOf } from "./paint_things.js";
import {
  isRing,
  itemOf,
  listOf,
  outlineOf,
  placesOf,
  replace,
  sensorOf,
  setList,
  toMetres,
  toPlace,
  withPlaces,
} from "./scenario.js";
import { mount, snap } from "./snapping.js";
import { pick, state } from "./state.js";
import { editable, movable } from "./things.js";

/** @import { Content, Drag, Point, Thing } from "./types.js" */
/** @typedef {(point: Point, corner: number) => Point} Motion Where each of a thing's points goes. */

/** @param {any} item @param {Motion} motion */
function moved(item, motion) {
  const places = placesOf(item).map((place, corner) => {
    const from = toMetres(place);
    const to = motion(from, corner);
    return to === from ? place : toPlace(to); // One that stays is not rounded again.
  });
  return withPlaces(item, places);
}

/**
 * Takes hold of things as they now are, together with the doors and windows in their walls.
 * @param {Thing[]} things
 * @returns {(motion: Motion) => (content: Content) => void} What makes the change for a motion.
 */
function holding(things) {
  const start = state.content ?? {};
  const fittings = fittingsOf(things);
  return (motion) => (content) => {
    for (const thing of things) replace(content, thing, moved(itemOf(thing, start), motion));
    for (const { thing, wall, sides } of fittings) {
      const item = itemOf(thing, start);
      const [before, after] = [start, content].map((each) => outlineOf(itemOf(wall, each)));
      const points = carried(
        placesOf(item).map((place) => toMetres(place)),
        sides,
        before,
        after,
      );
      replace(
        content,
        thing,
        moved(item, (_, corner) => points[corner]),
      );
    }
  };
}

/** @param {Thing[]} things @param {Motion} motion */
export const move = (things, motion) => edit(holding(things)(motion));

/** @param {number} east @param {number} north @returns {Motion} */
export const by =
  (east, north) =>
  ([x, y]) => [x + east, y + north];

/** @param {number} corner @param {Point} to @returns {Motion} */
export const cornerTo = (corner, to) => (point, at) => (at === corner ? to : point);

/** @param {Thing | null} camera One whose view follows. @param {(to: Point, free: boolean) => (content: Content) => void} changeFor @returns {Drag} */
function dragging(camera, changeFor) {
  return {
    move(to, { altKey }) {
      preview(changeFor(to, altKey));
      follow(camera);
    },
    end() {
      follow(null);
      commit();
    },
  };
}

/** @param {Point} from @returns {Drag} */
export function moveSelection(from) {
  const things = movable(state.selection);
  const change = holding(things);
  const camera = things.length === 1 && things[0].type === "sensor" ? things[0] : null;
  const stand = camera && standOf(camera);
  return dragging(camera, ([x, y], free) => {
    const shift = by(x - from[0], y - from[1]);
    return change(stand ? () => mount(shift(stand, 0), free).point : shift);
  });
}

/** @param {Thing} thing @param {string} handle `aim`, `fov`, or a corner's index. @returns {Drag} */
export function moveHandle(thing, handle) {
  if (thing.type === "sensor") return aiming(thing, handle);
  const change = holding([thing]);
  const except = [thing, ...fittingsOf([thing]).map((fitting) => fitting.thing)];
  const isLine = thing.type === "barrier" || thing.type === "imported" || isRing(thing.type);
  return dragging(null, (to, free) =>
    change(cornerTo(Number(handle), snap(to, { except, free: free || !isLine }).point)),
  );
}

/** @param {Thing} thing @param {string} handle @returns {Drag} */
function aiming(thing, handle) {
  const item = itemOf(thing);
  const at = standOf(thing) ?? [0, 0];
  const heading = sensorOf(thing)?.ways[0]?.heading ?? 0;
  return dragging(thing, (to) => {
    // A new camera's limits arrive only during the drag.
    const limits = sensorOf(thing)?.ways[0]?.limits ?? {};
    const turn = Math.abs(((bearing(at, to) - heading + 540) % 360) - 180);
    const keys =
      handle === "aim" ? aimedAt(item, limits, at, to) : { fov: Math.max(2, Math.round(2 * turn)) };
    return (content) => replace(content, thing, { ...item, ...keys });
  });
}

/** Metres: the least by which a place can change, which on a grid is a cell. */
export const finestStep = () =>
  Math.abs(state.site?.toMetres[0] ?? 0) * 10 ** -(state.site?.decimals ?? 0);

/** Moves the selection by steps east and north. @param {number} east @param {number} north */
export function nudge(east, north) {
  const step = Math.max(0.1, finestStep());
  move(movable(state.selection), by(east * step, north * step));
}

export function removeSelection() {
  // The last first, so that no removal shifts another's number.
  const things = editable(state.selection).sort(
    (a, b) => (b.within ?? 0) - (a.within ?? 0) || b.index - a.index,
  );
  if (!things.length) return;
  pick(null);
  for (const { type, index } of things)
    if (type === "sensor") state.sensors.splice(state.listedCount + index, 1);
  // A list at a time, since a link goes altogether once it has a single end.
  const lists = new Map(things.map((thing) => [`${thing.type} ${thing.within}`, thing]));
  const removeAll = (/** @type {Content} */ content) => {
    for (const { type, within } of lists.values()) {
      const gone = things.filter((thing) => thing.type === type && thing.within === within);
      if (type === "imported") {
        for (const line of gone) replace(content, line, null);
        continue;
      }
      const kept = listOf(type, content, within).filter(
        (_, at) => !gone.some(({ index }) => index === at),
      );
      setList(content, type, kept, within);
    }
  };
  edit((content) => takingContacts(content, () => removeAll(content)));
}
