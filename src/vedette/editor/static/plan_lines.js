/** The lines that were found in each floor's plan, and what is left of them to trace. */

import { call } from "./api.js";
import { groundOf } from "./floors.js";
import { alongAndAside, between, boundsOf, distance, isWithin, nearestOn } from "./geometry.js";
import { committed } from "./history.js";
import { withProgress } from "./progress.js";
import { itemOf, outlineOf, thingsOn, toMetres } from "./scenario.js";
import { on, state } from "./state.js";

/** @import { Point } from "./types.js" */
/** @typedef {[Point, Point]} Stretch A straight line. */
/** @typedef {{ line: Stretch, mayBeADoor: boolean }} PlanLine */
/** @typedef {{ line: Stretch, kind: string }} Side One straight part of a barrier. */

// All in metres.
const [ON_A_WALL, ON_A_DOOR] = [0.15, 0.3];
const SHORTEST_STRETCH = 0.2;
const TOUCHING = 0.1;
const [NARROWEST_DOORWAY, WIDEST_DOORWAY] = [0.5, 2];

/** In the scenario's own coordinates, by `planKey`. @type {Map<string, PlanLine[]>} */
const found = new Map();

/** All that the lines of the floor that is shown depend on. */
function planKey() {
  const { map, page, pixel_size, scale, units, layers } = groundOf();
  return JSON.stringify([map, page, pixel_size, scale, units, layers]);
}

/** Whether the floor has a drawing, or a picture whose scale is set. */
export function canBeTraced() {
  const { map, pixel_size, scale } = groundOf();
  return /\.dxf$/i.test(map ?? "") || Boolean(state.site?.picture && (pixel_size || scale));
}

export const hasLines = () => found.has(planKey());

/** Has the server find them, unless the user cancels that. */
export async function findLines() {
  const key = planKey();
  const answer = await withProgress("Finding the plan's lines", (signal) =>
    call("lines", { content: committed(), floor: state.floor }, signal),
  );
  if (answer) found.set(key, answer.lines);
}

/** In metres. There are none until they have been asked for. @returns {PlanLine[]} */
export const planLines = () =>
  (found.get(planKey()) ?? []).map(({ line: [start, end], mayBeADoor }) => ({
    line: [toMetres(start), toMetres(end)],
    mayBeADoor,
  }));

/** @param {any} item */
const isErasure = (item) => item?.kind === "opening" && item.polygon;
const ownItems = () => thingsOn(state.floor, "barrier").map((thing) => itemOf(thing));

/** The outlines of what has been erased. */
export const erasures = () =>
  ownItems()
    .filter(isErasure)
    .map((item) => outlineOf(item))
    .filter((outline) => outline.length);

/** @param {Point[]} corners @param {string} kind @returns {Side[]} */
const sidesOf = (corners, kind) =>
  corners
    .slice(1)
    .map((end, at) => /** @type {Side} */ ({ line: [corners[at], end], kind }))
    .filter(({ line }) => distance(...line) > 0);

/** Those of the barriers that the user has drawn or traced. */
export const ownSides = () =>
  ownItems().flatMap((item) => (isErasure(item) ? [] : sidesOf(outlineOf(item), item?.kind)));

const importedSides = () =>
  (state.site?.barriers ?? []).flatMap(({ style, lines }) =>
    lines.flatMap((line) => sidesOf(line, style)),
  );

/** @param {string} kind */
export const isAWay = (kind) => kind === "door" || kind === "opening";

/** The stretches of a line along which no barrier runs. @param {Stretch} line @param {Side[]} sides */
function uncovered(line, sides) {
  const length = distance(...line);
  const spans = sides.flatMap((side) => {
    const [[a, asideA], [b, asideB]] = side.line.map((end) => alongAndAside(end, ...line));
    const [from, to] = [Math.max(0, Math.min(a, b)), Math.min(length, Math.max(a, b))];
    if (to <= from || Math.abs(asideB - asideA) > Math.abs(b - a) / 2) return [];
    const aside = (/** @type {number} */ at) => asideA + ((asideB - asideA) * (at - a)) / (b - a);
    const reach = isAWay(side.kind) ? ON_A_DOOR : ON_A_WALL;
    return [from, to].every((at) => Math.abs(aside(at)) <= reach) ? [[from, to]] : [];
  });
  /** @type {Stretch[]} */
  const left = [];
  let start = 0;
  for (const [from, to] of [...spans.sort((one, other) => one[0] - other[0]), [length, length]]) {
    if (from - start >= Math.min(SHORTEST_STRETCH, length))
      left.push([between(...line, start / length), between(...line, from / length)]);
    start = Math.max(start, to);
  }
  return left;
}

/**
 * What is neither a barrier yet nor erased. Only the free stretches of a line are offered, since a
 * wall along all of it would shut an imported door, or a wall that has a delay.
 * @returns {PlanLine[]}
 */
export function untraced() {
  const [sides, erased] = [[...ownSides(), ...importedSides()], erasures().map(boundsOf)];
  return planLines().flatMap(({ line: whole, mayBeADoor }) =>
    uncovered(whole, sides)
      .filter((line) => !erased.some((box) => line.every((end) => isWithin(end, box))))
      .map((line) => ({ line, mayBeADoor })),
  );
}

/** Where a wall would meet another barrier if it ran on. @param {Stretch} wall @param {Stretch} other @returns {Point[]} */
function meetings(wall, other) {
  const asides = other.map((end) => alongAndAside(end, ...wall)[1]);
  const inLine = other.filter((_, end) => Math.abs(asides[end]) <= ON_A_WALL);
  if (inLine.length || asides[0] * asides[1] > 0) return inLine;
  return [between(...other, asides[0] / (asides[0] - asides[1]))];
}

/** The gaps as wide as a doorway, from the loose ends of the user's walls. @returns {Stretch[]} */
export function gaps() {
  const own = ownSides();
  const lines = [...own, ...importedSides()].map(({ line }) => line);
  /** @type {Stretch[]} */
  const all = [];
  for (const { line } of own.filter(({ kind }) => kind === "wall")) {
    for (const [back, end] of [line, line.toReversed()]) {
      const away = (/** @type {Stretch} */ other) => distance(end, nearestOn(end, ...other));
      const near = lines.filter((other) => other !== line && away(other) <= WIDEST_DOORWAY);
      if ([...near, ...all].some((other) => away(other) <= TOUCHING)) continue;
      const [jamb] = near
        .flatMap((other) => meetings([back, end], other))
        .filter((point) => alongAndAside(point, back, end)[0] > distance(back, end))
        .sort((a, b) => distance(end, a) - distance(end, b));
      const width = jamb ? distance(end, jamb) : 0;
      if (NARROWEST_DOORWAY <= width && width <= WIDEST_DOORWAY) all.push([end, jamb]);
    }
  }
  return all;
}

on(["sources"], () => found.clear());
