/** Copying, pasting and duplicating. A copy is kept in metres, so that it suits any floor's plan. */

import { watchable } from "./contacts.js";
import { byId } from "./dom.js";
import { fittingsOf } from "./fittings.js";
import { floorNames } from "./floors.js";
import { distance } from "./geometry.js";
import { edit } from "./history.js";
import { shiftBetween } from "./links.js";
import { finestStep, removeSelection } from "./moving.js";
import { banner, dismiss } from "./notices.js";
import {
  append,
  freshName,
  itemOf,
  listOf,
  placesOf,
  thingsOn,
  toPlace,
  withPlaces,
} from "./scenario.js";
import { pickSeveral, state, useTool } from "./state.js";
import { editable, pointsOf, shapeOf, thingsHere } from "./things.js";
import { bringIntoView } from "./viewport.js";

/** @import { Content, Point, Thing, Type } from "./types.js" */
/** @typedef {{ floor: number, parts: { type: Type, item: any, points: Point[] }[] }} Copy */

/** Metres east and south, by which a copy steps aside from whatever it would hide. */
const ASIDE = 1;

/** @type {Copy | null} */
let copied = null;

/** @param {any} item @returns {any[]} */
const waysOf = (item) => (Array.isArray(item?.orientations) ? item.orientations : []);

/** @param {Type} type @param {any} item */
function withoutFloor(type, item) {
  if (Array.isArray(item)) return item;
  const [at] = item.at ? placesOf(item) : [];
  return at && (type === "entry" || type === "target") ? at : { ...item, at, floor: undefined };
}

/** The selected things that can be copied. A wall brings its doors, or its copy would be sealed. */
function copyable() {
  const picked = editable(state.selection).filter(({ type }) => type !== "imported");
  const things = [...picked, ...fittingsOf(picked).map(({ thing }) => thing)];
  const names = things.filter(({ type }) => type === "barrier").map((thing) => itemOf(thing).name);
  const standsAlone = (/** @type {any} */ item) =>
    (placesOf(item).length || waysOf(item).length) &&
    waysOf(item).every((way) => !way.covers && (!way.watches || names.includes(way.watches)));
  const kept = things.filter((thing) => thing.type !== "link" && standsAlone(itemOf(thing)));
  dismiss("copy-note");
  if (kept.length < things.length || picked.length < state.selection.length)
    banner(
      "copy-note",
      "Some of that is not copied: imported lines, stairs and lifts, a camera list's cameras, and a contact without its door cannot be.",
    );
  // Of two barriers in one place the later wins, so their order is kept.
  return kept.sort((a, b) => (a.within ?? -1) - (b.within ?? -1) || a.index - b.index);
}

/** @param {Thing[]} things @returns {Copy | null} */
function copyOf(things) {
  const parts = things.map((thing) => ({
    type: thing.type,
    item: withoutFloor(thing.type, structuredClone(itemOf(thing))),
    points: pointsOf(thing),
  }));
  return parts.length ? { floor: state.floor, parts } : null;
}

/** The same spot on this floor, or the first beside it that is free. @param {Copy} copy @returns {(point: Point) => Point} */
function landing({ floor, parts }) {
  const [east, north] =
    floor === state.floor || floor >= floorNames().length
      ? [0, 0]
      : shiftBetween(floor, state.floor);
  const starts = thingsHere().map((thing) => ({ type: thing.type, at: shapeOf(thing)[0] }));
  for (let aside = 0; ; aside += Math.max(ASIDE, finestStep())) {
    const land = (/** @type {Point} */ [x, y]) =>
      /** @type {Point} */ ([x + east + aside, y + north - aside]);
    const hides = parts.some(({ type, points: [first] }) =>
      starts.some(
        (other) =>
          other.type === type && first && other.at && distance(other.at, land(first)) < 0.05,
      ),
    );
    if (!hides) return land;
  }
}

/** Gives each item a name that is not taken, and has contacts watch the copies. @param {Copy["parts"]} parts @param {Content} content */
function rename(parts, content) {
  const sensors = [...state.sensors, ...listOf("sensor", content)].map((sensor) =>
    String(sensor?.name),
  );
  const barriers = watchable(content).map(String);
  const newNames = new Map();
  for (const { type, item } of parts.filter((part) => part.item.name != null)) {
    const [taken, old] = [type === "sensor" ? sensors : barriers, String(item.name)];
    if (taken.includes(old)) item.name = freshName(old.replace(/-\d+$/, ""), taken);
    taken.push(String(item.name));
    if (type === "barrier") newNames.set(old, item.name);
  }
  for (const way of parts.flatMap(({ item }) => waysOf(item)))
    way.watches &&= newNames.get(String(way.watches));
}

/** @param {Copy | null} copy */
function put(copy) {
  if (!copy || !state.site) return;
  // A floor has one outline, which a copy must not replace unasked.
  const parts = structuredClone(copy.parts).filter(
    ({ type }) => type !== "outline" || !thingsOn(state.floor, type).length,
  );
  const land = landing({ ...copy, parts });
  /** @type {Thing[]} */
  let added = [];
  useTool("select");
  edit((content) => {
    rename(parts, content);
    added = parts.map(({ type, item, points }) => {
      const places = points.map((point) => toPlace(land(point)));
      return append(content, type, places.length ? withPlaces(item, places) : item);
    });
  });
  pickSeveral(added);
  bringIntoView(added.flatMap(shapeOf));
}

/** @param {Thing[]} things */
function hold(things) {
  copied = copyOf(things) ?? copied;
  byId("paste").hidden = !copied;
}

export const copy = () => hold(copyable());

/** What cannot be copied is not deleted. */
export function cut() {
  const things = copyable();
  hold(things);
  pickSeveral(things);
  removeSelection();
}

export const paste = () => put(copied);
export const duplicate = () => put(copyOf(copyable()));
