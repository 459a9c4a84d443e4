/** What can be picked up, drawn on the screen so that it keeps its size at any zoom. */

import { byId, fill, pathOf, svg } from "./dom.js";
import { toward } from "./geometry.js";
import { hasSetWidth, inheritedBy } from "./optics.js";
import { strokeOf } from "./paint_site.js";
import {
  itemOf,
  listOf,
  outlineOf,
  pickOfSensor,
  placesOf,
  sensorOf,
  toMetres,
} from "./scenario.js";
import { on, state } from "./state.js";
import { onScreen } from "./viewport.js";

/** @import { Pick, Point, Remark } from "./types.js" */

export const MARKS = { entry: "M0 -8l8 14h-16z", target: "M-6 -6h12v12h-12z" };
const LAYERS = ["wall", "fence", "glass", "door", "opening"];
const MOST_LABELS = 60;
let mapWidth = 0;

/** @param {Pick} thing */
const isPicked = ({ type, index }) => state.picked?.type === type && state.picked.index === index;

/** @param {Pick} thing @param {import("./dom.js").Child[]} parts */
const group = ({ type, index }, parts) =>
  svg("g", { "data-type": type, "data-index": index }, ...parts);

/** @param {Point} metres @param {Record<string, string | number>} attributes */
function dot(metres, attributes) {
  const [cx, cy] = onScreen(metres);
  return svg("circle", { cx, cy, ...attributes });
}

/** @param {Point} metres @param {string} text */
export function label(metres, text, kind = "") {
  const [x, y] = onScreen(metres);
  const side = x + 11 + 7 * text.length > mapWidth ? -1 : 1;
  const anchor = side < 0 ? "end" : null;
  return svg(
    "text",
    { x: x + 11 * side, y: y - 9, class: kind, "text-anchor": anchor },
    text.slice(0, 40),
  );
}

/** @param {"entry" | "target"} type @param {Point} metres */
const mark = (type, metres) =>
  svg("path", { class: type, d: MARKS[type], transform: `translate(${onScreen(metres)})` });

function barriers() {
  const all = listOf("barrier").map((item, index) => ({ item, index }));
  all.sort((a, b) => LAYERS.indexOf(a.item?.kind) - LAYERS.indexOf(b.item?.kind));
  return all.map(({ item, index }) => {
    const d = pathOf([outlineOf(item).map(onScreen)].filter((line) => line.length));
    const style = item?.kind === "wall" && item.delay != null ? "weak wall" : item?.kind;
    return group({ type: "barrier", index }, [
      isPicked({ type: "barrier", index }) && svg("path", { class: "halo", d }),
      item?.kind !== "wall" && svg("path", { class: "cleared", d }),
      svg("path", { ...strokeOf(style), d }),
      svg("path", { class: "reach", d }),
    ]);
  });
}

/** @param {"entry" | "target"} type */
function ends(type) {
  const drawn = listOf(type).map((item, index) => {
    const outline = outlineOf(item);
    if (!outline.length) return null;
    const region =
      outline.length > 1 &&
      svg("path", { class: `${type} region`, d: pathOf([outline.map(onScreen)]) });
    const halo = !region && isPicked({ type, index }) && dot(outline[0], { class: "halo", r: 9 });
    return group({ type, index }, [halo, region || mark(type, outline[0])]);
  });
  // Those that are words, such as a node's id, only the server can place.
  const others = drawn.includes(null) ? (state.ends[type]?.marks ?? []) : [];
  return [...others.map((at) => mark(type, at)), ...drawn];
}

/** @param {Pick} thing @returns {Point | undefined} */
export function standOf(thing) {
  const [place] = thing.type === "listed" ? [] : placesOf(itemOf(thing));
  return place ? toMetres(place) : sensorOf(thing)?.at;
}

/** Where names stand in this painting. @type {Point[]} */
let named = [];

/** Unless another is in its way. @param {Point} metres @param {string} text */
function nameAt(metres, text) {
  const [x, y] = onScreen(metres);
  if (
    named.some((other) => Math.abs(other[0] - x) < 7 * text.length && Math.abs(other[1] - y) < 13)
  )
    return null;
  named.push([x, y]);
  return label(metres, text);
}

function sensors() {
  const count = state.listedCount + listOf("sensor").length;
  return Array.from({ length: count }, (_, number) => {
    const thing = pickOfSensor(number);
    const at = standOf(thing);
    const name =
      (thing.type === "listed" ? null : itemOf(thing)?.name) ?? sensorOf(thing)?.name ?? "";
    return (
      at &&
      group(thing, [
        isPicked(thing) && dot(at, { class: "halo", r: 8 }),
        dot(at, { class: `sensor ${thing.type}`, r: count > MOST_LABELS ? 4.5 : 7 }),
        isPicked(thing)
          ? label(at, String(name))
          : count <= MOST_LABELS && nameAt(at, String(name)),
      ])
    );
  });
}

function handles() {
  const { picked } = state;
  if (!picked || picked.type === "listed") return [];
  const item = itemOf(picked);
  if (picked.type !== "sensor") {
    const places = Array.isArray(item) ? [] : placesOf(item);
    return places.map((place, at) =>
      dot(toMetres(place), { class: "handle", r: 5, "data-handle": at }),
    );
  }
  const [at, way] = [standOf(picked), sensorOf(picked)?.ways[0]];
  if (
    !at ||
    !item ||
    way?.heading == null ||
    Array.isArray(item.orientations ?? inheritedBy(item).orientations)
  )
    return [];
  const tip = toward(at, way.heading, way.range);
  const [side, other] = [1, -1].map((turn) =>
    toward(at, (way.heading ?? 0) + (turn * way.fov) / 2, way.range * 0.6),
  );
  return [
    svg("path", {
      class: "guide",
      d: pathOf(
        [
          [side, at, tip],
          [at, other],
        ].map((line) => line.map(onScreen)),
      ),
    }),
    dot(tip, { class: "handle", r: 7, "data-handle": "aim" }),
    !hasSetWidth(item) && dot(side, { class: "handle", r: 5, "data-handle": "fov" }),
  ];
}

/** The things that a warning is about. @param {Remark} remark @returns {Pick[]} */
export function thingsOf({ things, sensors: names }) {
  const numbers = names.map((name) => state.sensors.findIndex((sensor) => sensor.name === name));
  return [...things, ...numbers.filter((number) => number >= 0).map(pickOfSensor)];
}

/** @param {Remark} remark @returns {Point[]} */
export function spotsOf(remark) {
  const spots = thingsOf(remark).flatMap((thing) => {
    const outline =
      thing.type === "listed" || thing.type === "sensor"
        ? [standOf(thing)]
        : outlineOf(itemOf(thing));
    const [a, b = a] = outline.filter((point) => point !== undefined);
    return a ? [/** @type {Point} */ ([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2])] : [];
  });
  return spots.length ? spots : remark.places.map(toMetres);
}

function paint() {
  if (!state.site) return;
  const { site, suggestion, remarks, standing } = state;
  [named, mapWidth] = [[], byId("map").clientWidth];
  const flagged = standing === "stale" ? [] : remarks;
  fill(byId("things"), [
    ...site.labels.map(([text, at]) => label(at, text)),
    ...ends("entry"),
    ...ends("target"),
    ...barriers(),
    ...sensors(),
    ...(suggestion?.sensors.flatMap(({ at, name }) => [
      dot(at, { class: "sensor new", r: 7 }),
      nameAt(at, name),
    ]) ?? []),
    ...flagged.flatMap((remark) =>
      spotsOf(remark).map((at) => dot(at, { class: `flag ${remark.level}`, r: 15 })),
    ),
    ...handles(),
  ]);
}

let due = false;
// Once, however many things one event changes.
on(["content", "site", "answer", "views", "picked", "viewport"], () => {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    paint();
  });
});
