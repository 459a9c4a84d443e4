/** Dragging what is already there. */

import { aimedAt, follow } from "./cameras.js";
import { takingContacts } from "./contacts.js";
import { bearing } from "./geometry.js";
import { commit, edit, preview } from "./history.js";
import { standOf } from "./paint_things.js";
import {
  isRing,
  itemOf,
  placesOf,
  replace,
  sensorOf,
  toMetres,
  toPlace,
  withPlaces,
} from "./scenario.js";
import { mount, snap } from "./snapping.js";
import { pick, state } from "./state.js";

/** @import { Point, Thing } from "./types.js" */
/** @typedef {{ move: (to: Point, event: PointerEvent) => void, end: (moved: boolean) => void }} Drag */

/** @param {Thing} thing @param {(to: Point, free: boolean) => any} itemAt @returns {Drag} */
function changing(thing, itemAt) {
  return {
    move(to, event) {
      const item = itemAt(to, event.altKey);
      preview((content) => replace(content, thing, item));
      if (thing.type === "sensor") follow(thing);
    },
    end() {
      follow(null);
      commit();
    },
  };
}

/** @param {any} item @param {number} east @param {number} north */
function shifted(item, east, north) {
  const points = placesOf(item).map((place) => toMetres(place));
  return withPlaces(
    item,
    points.map(([x, y]) => toPlace([x + east, y + north])),
  );
}

/** @param {Thing} thing @param {Point} from @returns {Drag} */
export function moveWhole(thing, from) {
  const item = itemOf(thing);
  const stand = thing.type === "sensor" && (item.at ?? null) !== null ? standOf(thing) : undefined;
  return changing(thing, ([x, y], free) => {
    const [east, north] = [x - from[0], y - from[1]];
    if (stand)
      return withPlaces(item, [toPlace(mount([stand[0] + east, stand[1] + north], free).point)]);
    return placesOf(item).length ? shifted(item, east, north) : item;
  });
}

/** @param {Thing} thing @param {string} handle `aim`, `fov`, or a corner's index. @returns {Drag} */
export function moveHandle(thing, handle) {
  const item = itemOf(thing);
  const at = standOf(thing) ?? [0, 0];
  const heading = sensorOf(thing)?.ways[0]?.heading ?? 0;
  return changing(thing, (to, free) => {
    // A new camera's limits arrive only during the drag.
    const limits = sensorOf(thing)?.ways[0]?.limits ?? {};
    if (handle === "aim") return { ...item, ...aimedAt(item, limits, at, to) };
    if (handle === "fov") {
      const turn = Math.abs(((bearing(at, to) - heading + 540) % 360) - 180);
      return { ...item, fov: Math.max(2, Math.round(2 * turn)) };
    }
    const isLine = thing.type === "barrier" || isRing(thing.type);
    const { point } = snap(to, { except: thing, free: free || !isLine });
    return withPlaces(item, placesOf(item).with(Number(handle), toPlace(point)));
  });
}

/** The picked thing, by steps east and north. @param {number} east @param {number} north */
export function nudge(east, north) {
  const thing = state.picked;
  if (!thing || thing.type === "listed" || !placesOf(itemOf(thing)).length) return;
  const step = Math.max(
    0.1,
    Math.abs(state.site?.toMetres[0] ?? 0) * 10 ** -(state.site?.decimals ?? 0),
  );
  edit((content) =>
    replace(content, thing, shifted(itemOf(thing, content), east * step, north * step)),
  );
}

export function removePicked() {
  const thing = state.picked;
  if (!thing || thing.type === "listed") return;
  pick(null);
  if (thing.type === "sensor") state.sensors.splice(state.listedCount + thing.index, 1);
  edit((content) => takingContacts(content, () => replace(content, thing, null)));
}
