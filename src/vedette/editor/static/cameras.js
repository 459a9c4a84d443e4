/** A new camera's settings, and a camera's view while it is dragged. */

import { call, latestOnly } from "./api.js";
import { complain } from "./files.js";
import { bearing, distance } from "./geometry.js";
import { lackedBy, reaching } from "./optics.js";
import { freshName, itemOf, listOf, rounded, sensorNumber, sensorOf, toPlace } from "./scenario.js";
import { state, tell } from "./state.js";

/** @import { Content, Point, Thing, Way } from "./types.js" */

/** Like the last one, or else with whatever the scenario's defaults lack. @param {Point} metres */
export function newCamera(metres) {
  const own = listOf("sensor");
  const name = freshName(
    "camera",
    [...state.sensors, ...own].map((sensor) => sensor?.name),
  );
  const last = own.findLast((sensor) => sensor?.at && !Array.isArray(sensor.orientations));
  return Object.assign({ name, at: [0, 0] }, last ?? lackedBy({}), { name, at: toPlace(metres) });
}

/**
 * The keys that point a camera at a spot, and make it reach there if it can.
 * @param {Content} held
 * @param {Way["limits"]} limits
 * @param {Point} at
 * @param {Point} spot
 */
export function aimedAt(held, limits, at, spot) {
  return {
    heading: Math.round(bearing(at, spot)) % 360,
    ...reaching(held, limits, Math.max(0.5, rounded(distance(at, spot), 1))),
  };
}

/** @type {{ thing: Thing, changes: Content } | null} */
let dragged = null;

const fetchViews = latestOnly(async () => {
  const now = dragged;
  const name = now && sensorOf(now.thing)?.name;
  if (!now || !name) return;
  const { sensor } = await call("views", { name, changes: now.changes });
  if (!sensor || !dragged) return;
  state.sensors[sensorNumber(now.thing)] = sensor;
  tell("views");
});

/** Has the walls clip its view as it now stands. @param {Thing | null} thing Null when the drag ends. */
export function follow(thing) {
  dragged = thing && { thing, changes: itemOf(thing) };
  if (thing) fetchViews().catch(complain);
}
