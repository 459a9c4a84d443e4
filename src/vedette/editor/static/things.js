/** What every kind of thing has: a title, a shape, and a place in the list of all things. */

import { kindOf } from "./barrier_kinds.js";
import { drawingOf, floorNamedBy } from "./floors.js";
import { lengthOf, shownLength } from "./geometry.js";
import { ownLinks, titleOf as linkTitle } from "./links.js";
import {
  everyThing,
  floorOf,
  itemOf,
  outlineOf,
  placesOf,
  sensorOf,
  toMetres,
} from "./scenario.js";
import { state } from "./state.js";

/** @import { Pick, Point, Thing, Type } from "./types.js" */

/** @param {any} item @param {Thing} thing */
function barrierTitle(item, thing) {
  const kind = item?.doubt ? "Doubtful line" : (kindOf(item)?.title ?? "Barrier");
  return `${kind}${item?.name ? ` ${item.name}` : ""}, ${shownLength(lengthOf(shapeOf(thing)))}`;
}

/** Each type, in the list's order, with how one of them is titled. @type {Record<Type, (item: any, thing: Thing) => string>} */
const TITLES = {
  sensor: (item, thing) =>
    `${item?.at == null ? "Sensor" : "Camera"} ${item?.name ?? sensorOf(thing)?.name ?? thing.index + 1}`,
  entry: (_, { index }) => `Entry ${index + 1}`,
  target: (_, { index }) => `Target ${index + 1}`,
  link: (item, { within }) => linkTitle(ownLinks()[within ?? 0], floorNamedBy(item)),
  label: (item) => `Label ${item?.text}`,
  barrier: barrierTitle,
  imported: (item, thing) => `${barrierTitle(item, thing)}, imported`,
  outline: () => "Outline",
  void: (_, { index }) => `Void ${index + 1}`,
};

/** @param {Pick} thing */
export const titleOf = (thing) =>
  thing.type === "listed"
    ? `Camera ${sensorOf(thing)?.name}`
    : TITLES[thing.type](itemOf(thing), thing);

/** Those of every floor, but for imported lines. @returns {Pick[]} */
export function allThings() {
  /** @type {Pick[]} */
  const listed = Array.from({ length: state.listedCount }, (_, index) => ({
    type: "listed",
    index,
  }));
  return [
    ...listed,
    ...Object.keys(TITLES).flatMap((type) => everyThing(/** @type {Type} */ (type))),
  ];
}

export const thingsHere = () => allThings().filter((thing) => floorOf(thing) === state.floor);

/** In its own floor's metres. There is none if it is a word, such as a node's id. @param {Pick} thing @returns {Point[]} */
export function shapeOf(thing) {
  const own = thing.type === "listed" ? [] : outlineOf(itemOf(thing), drawingOf(floorOf(thing)));
  const stand = sensorOf(thing)?.at;
  return own.length || !stand ? own : [stand];
}

/** The places that it is written with, in the metres of the floor that is shown. @param {Thing} thing */
export const pointsOf = (thing) => placesOf(itemOf(thing)).map((place) => toMetres(place));

/** The ones that the scenario can change. @param {Pick[]} things @returns {Thing[]} */
export const editable = (things) =>
  things.filter((thing) => thing.type !== "listed").filter((thing) => itemOf(thing) != null);

/** The ones that have places of their own. @param {Pick[]} things */
export const movable = (things) =>
  editable(things).filter((thing) => placesOf(itemOf(thing)).length);
