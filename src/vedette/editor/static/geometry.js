/** The little arithmetic that pointing needs. What is seen or walked is worked out in Python. */

/** @import { Point } from "./types.js" */

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);

/** Compass degrees. @param {Point} from @param {Point} to */
export const bearing = (from, to) =>
  ((Math.atan2(to[0] - from[0], to[1] - from[1]) * 180) / Math.PI + 360) % 360;

/** @param {Point} from @param {number} degrees @param {number} metres @returns {Point} */
export function toward(from, degrees, metres) {
  const radians = (degrees * Math.PI) / 180;
  return [from[0] + metres * Math.sin(radians), from[1] + metres * Math.cos(radians)];
}

/** @param {Point} point @param {Point} a @param {Point} b @returns {Point} */
export function nearestOn(point, a, b) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const along = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(1, Math.max(0, along));
  return [a[0] + share * dx, a[1] + share * dy];
}

/** The point a `share` of the way from a to b. @param {Point} a @param {Point} b @param {number} share @returns {Point} */
export const between = (a, b, share) => [
  a[0] + share * (b[0] - a[0]),
  a[1] + share * (b[1] - a[1]),
];

/** A point's metres from a towards b, and to the left of that line. @param {Point} point @param {Point} a @param {Point} b */
export function alongAndAside(point, a, b) {
  const [x, y, dx, dy] = [point[0] - a[0], point[1] - a[1], b[0] - a[0], b[1] - a[1]];
  const length = distance(a, b);
  return [(x * dx + y * dy) / length, (y * dx - x * dy) / length];
}

/** @param {Point[]} line */
export const lengthOf = (line) =>
  line.slice(1).reduce((sum, point, at) => sum + distance(line[at], point), 0);

/** The lower left and upper right corners of the box around them. @param {Point[]} points @returns {[Point, Point]} */
export function boundsOf(points) {
  /** @param {(a: number, b: number) => number} pick @returns {Point} */
  const corner = (pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]);
  return [corner(Math.min), corner(Math.max)];
}

/** @param {[Point, Point]} box @returns {Point[]} */
export const cornersOf = ([low, high]) => [low, [high[0], low[1]], high, [low[0], high[1]]];

/** @param {Point} point @param {[Point, Point]} box */
export const isWithin = (point, [low, high]) =>
  point.every((value, axis) => low[axis] <= value && value <= high[axis]);

/** @param {Point} point */
export const shownPlace = ([east, north]) =>
  `East ${east.toFixed(2)} m, north ${north.toFixed(2)} m`;

/** @param {number} metres */
export const shownLength = (metres) => `${metres.toFixed(metres < 100 ? 2 : 0)} m`;
