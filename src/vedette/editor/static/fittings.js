/** Fittings: the doors, windows and openings that lie on a wall, and so go where it goes. */

import { kindOf } from "./barrier_kinds.js";
import { importedHere } from "./choices.js";
import { bearing, distance, lengthOf, nearestOn, toward } from "./geometry.js";
import { isSame, itemOf, outlineOf, thingsOn } from "./scenario.js";
import { state } from "./state.js";
import { pointsOf } from "./things.js";

/** @import { Point, Thing } from "./types.js" */
/** @typedef {{ thing: Thing, wall: Thing, sides: number[] }} Fitting `sides` has the wall's side that each of its places is on. */

/** Whether a barrier of this kind may have fittings. @param {any} item */
const isAWall = (item) => kindOf(item)?.usualDelay === "never";
/** Metres within which it lies in a wall, or 0 for a kind that never does. @param {any} item */
const reachOf = (item) =>
  ["door", "opening", "glass"].includes(item?.kind) ? (kindOf(item)?.reach ?? 0) : 0;

/** The side of a wall that each point is on, if all are on it. @param {Point[]} points @param {Point[]} wall @param {number} reach */
function sidesUnder(points, wall, reach) {
  const gap = (/** @type {Point} */ point, /** @type {number} */ side) =>
    distance(point, nearestOn(point, wall[side], wall[side + 1]));
  const nearest = (/** @type {Point[]} */ some) =>
    [...wall.slice(1).keys()]
      .map((side) => ({ side, furthest: Math.max(...some.map((point) => gap(point, side))) }))
      .filter(({ furthest }) => furthest <= reach + 1e-6)
      .sort((a, b) => a.furthest - b.furthest)[0]?.side;
  const common = nearest(points);
  const sides = points.map((point) => common ?? nearest([point]));
  return sides.every((side) => side !== undefined) ? sides : null;
}

/** Those on any walls among `things`, less any that are among them too. @param {Thing[]} things @returns {Fitting[]} */
export function fittingsOf(things) {
  const walls = things
    .filter((thing) => ["barrier", "imported"].includes(thing.type) && isAWall(itemOf(thing)))
    .map((wall) => ({ wall, line: outlineOf(itemOf(wall)) }));
  const imported = walls.some(({ wall }) => wall.type === "imported") ? importedHere() : [];
  const candidates = [...thingsOn(state.floor, "barrier"), ...imported.map(({ thing }) => thing)];
  return candidates.flatMap((thing) => {
    const [reach, points] = [reachOf(itemOf(thing)), pointsOf(thing)];
    if (!reach || !points.length || things.some((each) => isSame(each, thing))) return [];
    for (const { wall, line } of walls) {
      if (thing.type === "imported" && wall.type !== "imported") continue;
      // A pane does not carry a longer one that it lies on.
      const sides = lengthOf(points) <= lengthOf(line) + reach && sidesUnder(points, line, reach);
      if (sides) return [{ thing, wall, sides }];
    }
    return [];
  });
}

/**
 * Where a fitting's points go when its wall changes. It keeps its width, since a door that shrank
 * could shut a route, and its distance from the corner that moved less, as far as there is room.
 * @param {Point[]} points
 * @param {number[]} sides
 * @param {Point[]} before
 * @param {Point[]} after
 * @returns {Point[]}
 */
export function carried(points, sides, before, after) {
  const moves = before.map((corner, at) => distance(corner, after[at]));
  return points.map((point, at) => {
    const side = sides[at];
    const [near, far] = moves[side] <= moves[side + 1] + 1e-6 ? [side, side + 1] : [side + 1, side];
    const [was, is] = [before, after].map((line) => bearing(line[near], line[far]));
    const [oldLength, length] = [before, after].map((line) => distance(line[near], line[far]));
    const spans = points
      .filter((_, other) => sides[other] === side)
      .map((each) => distance(before[near], each));
    const overhang = Math.min(Math.max(...spans), oldLength) - length;
    const start = toward(after[near], is, -Math.max(0, Math.min(overhang, ...spans)));
    return toward(start, bearing(before[near], point) + is - was, distance(before[near], point));
  });
}
