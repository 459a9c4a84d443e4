/** Finding things in a scenario, and turning its coordinates into metres and back. */

import { choicesOn, chosenLine, putLine } from "./choices.js";
import { floorNamedBy, onFloor } from "./floors.js";
import { state } from "./state.js";

/** @import { Content, Pick, Point, Sensor, Thing, Type } from "./types.js" */

/** The types that are a ring of a floor's ground. The page treats each as `{ polygon }`. @param {string} type */
export const isRing = (type) => type === "outline" || type === "void";

/** The site, or the floor that a list is within. @param {Content} content @param {number | undefined} within */
const holder = ({ site }, within) => (within === undefined ? site : site?.floors?.[within]);

/**
 * One of the scenario's lists of things, whichever floors they are on.
 * @param {Type} type
 * @param {Content} content
 * @param {number | undefined} within
 * @returns {any[]}
 */
export function listOf(type, content = state.content ?? {}, within = undefined) {
  const { site, sensors, intruder } = content;
  const ground = holder(content, within);
  const found = {
    barrier: ground?.barriers,
    imported: undefined, // The scenario holds only the choices about them.
    label: ground?.labels,
    outline: ground?.outline && [ground.outline],
    void: ground?.voids,
    link: site?.links?.[within ?? 0]?.ends,
    sensor: Array.isArray(sensors) ? sensors : sensors?.more,
    entry: intruder?.entries,
    target: intruder?.targets,
  }[type];
  const list = Array.isArray(found) ? found : found == null ? [] : [found];
  return isRing(type) ? list.map((polygon) => ({ polygon })) : list;
}

/** @param {Content} content @param {Type} type @param {any[]} list @param {number} [within] */
export function setList(content, type, list, within) {
  const ground = holder(content, within);
  if (type === "barrier") ground.barriers = list;
  else if (type === "label") ground.labels = list.length ? list : undefined;
  else if (type === "outline") ground.outline = list[0]?.polygon;
  else if (type === "void")
    ground.voids = list.length ? list.map((ring) => ring.polygon) : undefined;
  else if (type === "link" && list.length < 2) content.site.links.splice(within, 1);
  else if (type === "link") content.site.links[within ?? 0].ends = list;
  else if (type !== "sensor")
    (content.intruder ??= {})[type === "entry" ? "entries" : "targets"] = list;
  else if (!listFile(content)) content.sensors = list;
  else if (typeof content.sensors === "string")
    content.sensors = { file: content.sensors, more: list };
  else content.sensors.more = list;
}

/** Adds a thing to the floor that is shown. @param {Content} content @param {Type} type @param {any} item @returns {Thing} */
export function append(content, type, item) {
  const within = isRing(type) && content.site.floors ? state.floor : undefined;
  const others = type === "outline" ? [] : listOf(type, content, within);
  setList(content, type, [...others, onFloor(item)], within);
  return { type, index: others.length, within };
}

/** @param {Content} content @param {Thing} thing @param {any} item Null removes it. */
export function replace(content, { type, index, within }, item) {
  if (type === "imported") return putLine(content, { type, index, within }, item?.line ?? null);
  const list = listOf(type, content, within).toSpliced(index, 1, ...(item === null ? [] : [item]));
  setList(content, type, list, within);
}

/** @param {Thing} thing */
export const itemOf = ({ type, index, within }, content = state.content ?? {}) =>
  type === "imported"
    ? chosenLine({ type, index, within }, choicesOn(within ?? 0, content))
    : listOf(type, content, within)[index];

/** @param {Pick | null | undefined} one @param {Pick} other */
export const isSame = (one, other) =>
  one?.type === other.type && one.index === other.index && one.within === other.within;

/** All things of a type, from every list and on every floor. @param {Type} type @returns {Thing[]} */
export function everyThing(type, content = state.content ?? {}) {
  const numbers = (/** @type {unknown} */ list) => (Array.isArray(list) ? [...list.keys()] : []);
  const ofFloors =
    type === "barrier" || type === "label" || isRing(type) ? numbers(content.site?.floors) : [];
  const lists = type === "link" ? numbers(content.site?.links) : [undefined, ...ofFloors];
  return lists.flatMap((within) =>
    listOf(type, content, within).map((_, index) => ({ type, index, within })),
  );
}

/** The number of a thing's floor. @param {Pick} thing */
export function floorOf(thing) {
  if (thing.type === "listed") return sensorOf(thing)?.floor ?? 0;
  const item = itemOf(thing);
  // A sensor with no place is on the floor of what it watches, which the server works out.
  if (thing.type === "sensor" && item?.at == null)
    return floorNamedBy(item, sensorOf(thing)?.floor);
  return floorNamedBy(item, thing.type === "link" ? 0 : thing.within);
}

/** @param {number} floor @param {Type} type */
export const thingsOn = (floor, type) =>
  everyThing(type).filter((thing) => floorOf(thing) === floor);

/** The camera list's name, if there is one. @returns {string | undefined} */
export function listFile(content = state.content ?? {}) {
  return typeof content.sensors === "string" ? content.sensors : content.sensors?.file;
}

/** Its place among all the sensors. @param {Pick | null} picked */
export function sensorNumber(picked) {
  if (picked?.type === "listed") return picked.index;
  return picked?.type === "sensor" ? state.listedCount + picked.index : -1;
}

/** As the server last worked it out. @param {Pick | null} picked @returns {Sensor | undefined} */
export const sensorOf = (picked) => state.sensors[sensorNumber(picked)];

/** @param {number} number @returns {Pick} */
export function pickOfSensor(number) {
  const index = number - state.listedCount;
  return index < 0 ? { type: "listed", index: number } : { type: "sensor", index };
}

/** @param {any} value */
export const isPlace = (value) =>
  Array.isArray(value) && value.length === 2 && value.every((each) => isFinite(each));

/** Whether a place is written as `{ floor, at }`. @param {any} place */
const isOnAFloor = (place) => Array.isArray(place?.at);

/**
 * The places that give a thing its shape. It has none if it is a word, such as a node's id.
 * @param {any} item
 * @returns {any[]}
 */
export function placesOf(item) {
  const places = Array.isArray(item)
    ? [item]
    : (item?.line ??
      item?.polygon ??
      item?.rectangle ?? [isOnAFloor(item?.at) ? item.at.at : item?.at]);
  return Array.isArray(places) && places.every(isPlace) ? places : [];
}

/** @param {any} item @param {any[]} places */
export function withPlaces(item, places) {
  if (Array.isArray(item)) return places[0];
  const key = ["line", "polygon", "rectangle"].find((each) => item[each]);
  if (key) return { ...item, [key]: places };
  return { ...item, at: isOnAFloor(item.at) ? { ...item.at, at: places[0] } : places[0] };
}

/** In metres, and closed if it is an area. @param {any} item @returns {Point[]} */
export function outlineOf(item, site = state.site) {
  let places = placesOf(item);
  if (item?.rectangle && places.length === 2) {
    const [a, b] = places;
    places = [a, [b[0], a[1]], b, [a[0], b[1]]];
  }
  const closed = places.length > 2 && !item.line;
  return [...places, ...(closed ? [places[0]] : [])].map((place) => toMetres(place, site));
}

/** @param {any} place @returns {Point} */
export function toMetres([x, y], site = state.site) {
  const [a, b, c, d, e, f] = site?.toMetres ?? [1, 0, 0, 1, 0, 0];
  return [a * x + c * y + e, b * x + d * y + f];
}

/** @param {Point} metres @returns {Point} */
export function toPlace([east, north], site = state.site) {
  const [a, b, c, d, e, f] = site?.toMetres ?? [1, 0, 0, 1, 0, 0];
  const [x, y, area] = [east - e, north - f, a * d - b * c];
  const decimals = Math.max(0, site?.decimals ?? 2);
  return [rounded((d * x - c * y) / area, decimals), rounded((a * y - b * x) / area, decimals)];
}

/** @param {number} value @param {number} decimals */
export const rounded = (value, decimals) => Number(value.toFixed(decimals)) + 0;

/** @param {string} stem @param {(string | undefined)[]} taken */
export function freshName(stem, taken) {
  let number = 1;
  while (taken.includes(`${stem}-${number}`)) number += 1;
  return `${stem}-${number}`;
}
