/** Where a click is taken to be: on a corner, on a line, or square to the last point. */

import { bearing, distance, nearestOn, toward } from "./geometry.js";
import { planLines } from "./plan_lines.js";
import { isSame, itemOf, outlineOf, thingsOn } from "./scenario.js";
import { state } from "./state.js";
import { metresIn } from "./viewport.js";

/** @import { Point, Thing } from "./types.js" */
/** @typedef {{ point: Point, snapped: boolean }} Snap */

const TO_CORNER = 9;
const TO_LINE = 7;
const STANDOFF = 0.1;

/** @param {Thing[]} except @returns {Point[][]} */
function lines(except = []) {
  const { solids = [], barriers = [], outline = null, measured = false } = state.site ?? {};
  const own = thingsOn(state.floor, "barrier").filter(
    (thing) => !except.some((each) => isSame(each, thing)),
  );
  const edge = outline && measured ? [[...outline, outline[0]]] : [];
  return [
    ...own.map((thing) => outlineOf(itemOf(thing))),
    ...solids,
    ...barriers.flatMap((each) => each.lines),
    ...edge,
  ];
}

/** @param {Point} point @param {Point[]} candidates @param {number} pixels */
function nearest(point, candidates, pixels) {
  const near = candidates.filter((each) => distance(point, each) <= metresIn(pixels));
  return near.sort((a, b) => distance(point, a) - distance(point, b))[0];
}

/** @param {Point} point @param {Point[][]} all */
function onALine(point, all) {
  const feet = all.flatMap((line) =>
    line.slice(1).map((end, at) => nearestOn(point, line[at], end)),
  );
  return nearest(point, feet, TO_LINE);
}

/**
 * @param {Point} point
 * @param {{ from?: Point, except?: Thing[], free?: boolean }} options
 * @returns {Snap}
 */
export function snap(point, { from, except, free = false }) {
  if (free) return { point, snapped: false };
  const all = [...lines(except), ...planLines().map(({ line }) => line)];
  const corner = nearest(point, all.flat(), TO_CORNER);
  const square =
    from &&
    nearest(
      point,
      [toward(from, Math.round(bearing(from, point) / 45) * 45, distance(from, point))],
      TO_LINE,
    );
  const found = corner ?? (square && onALine(square, all)) ?? onALine(point, all);
  return { point: found ?? square ?? point, snapped: Boolean(found) };
}

/**
 * A camera that is put near a wall stands just off it, so that its side is not in doubt.
 * @param {Point} point
 * @returns {Snap}
 */
export function mount(point, free = false) {
  const foot = free ? undefined : onALine(point, lines());
  if (!foot || distance(foot, point) < 1e-9) return { point, snapped: false };
  return { point: toward(foot, bearing(foot, point), STANDOFF), snapped: true };
}
