/** What can be picked up, drawn on the screen so that it keeps its size at any zoom. */

import { kindOf, styleOf } from "./barrier_kinds.js";
import { byId, fill, pathOf, svg } from "./dom.js";
import { drawingOf, floorNamedBy, floorNames } from "./floors.js";
import { toward } from "./geometry.js";
import { ownLinks, titleOf } from "./links.js";
import { hasSetWidth, inheritedBy } from "./optics.js";
import { strokeOf } from "./paint_site.js";
import {
  floorOf,
  itemOf,
  listOf,
  outlineOf,
  pickOfSensor,
  placesOf,
  sensorOf,
  thingsOn,
  toMetres,
} from "./scenario.js";
import { isPicked } from "./selection.js";
import { on, state } from "./state.js";
import { onScreen } from "./viewport.js";

/** @import { Link, Pick, Point, Remark, Spot } from "./types.js" */

export const MARKS = { entry: "M0 -8l8 14h-16z", target: "M-6 -6h12v12h-12z" };
const LINK_SIGNS = {
  stairs: "M-5 5h3v-3.3h3.5v-3.4h3.5v-3.3",
  lift: "M-3.5 -1.5l3.5 -4l3.5 4M-3.5 1.5l3.5 4l3.5 -4",
  ladder: "M-3 -5v10M3 -5v10M-3 -2h6M-3 2h6",
  ramp: "M-5 4h10v-7z",
};
const MOST_LABELS = 60;
let mapWidth = 0;

export const byFinger = matchMedia("(any-pointer: coarse)");

/** On a touch screen, room for a finger around a small mark. @param {Point} metres */
const grip = (metres, attributes = {}) =>
  byFinger.matches && dot(metres, { class: "grip", r: 22, ...attributes });

/** @param {Point} metres @param {string | number} name @param {number} r */
const handle = (metres, name, r) => [
  grip(metres, { "data-handle": name }),
  dot(metres, { class: "handle", r, "data-handle": name }),
];

/** @param {Pick} thing @param {import("./dom.js").Child[]} parts */
const group = ({ type, index, within }, parts) =>
  svg("g", { "data-type": type, "data-index": index, "data-within": within }, ...parts);

/** @param {Point} metres @param {Record<string, string | number>} attributes */
function dot(metres, attributes) {
  const [cx, cy] = onScreen(metres);
  return svg("circle", { cx, cy, ...attributes });
}

/** @param {Point} metres @param {string} text */
export function label(metres, text, kind = "", rise = 9) {
  const [x, y] = onScreen(metres);
  const side = x + 11 + 7 * text.length > mapWidth ? -1 : 1;
  const anchor = side < 0 ? "end" : null;
  return svg(
    "text",
    { x: x + 11 * side, y: y - rise, class: kind, "text-anchor": anchor },
    text.slice(0, 40),
  );
}

/** @param {"entry" | "target"} type @param {Point} metres */
const mark = (type, metres) =>
  svg("path", { class: type, d: MARKS[type], transform: `translate(${onScreen(metres)})` });

/** @param {string} kind */
export const linkMark = (kind, look = "") =>
  svg(
    "g",
    {},
    svg("rect", { class: `link ${look}`, x: -9, y: -9, width: 18, height: 18, rx: 4 }),
    svg("path", { class: "link-sign", d: LINK_SIGNS[/** @type {keyof LINK_SIGNS} */ (kind)] }),
  );

function links() {
  const drawn = (/** @type {Link} */ link, /** @type {Point} */ at, look = "") => [
    svg("g", { transform: `translate(${onScreen(at)})` }, linkMark(link.kind, look)),
    nameAt(at, titleOf(link, state.floor)),
  ];
  const own = ownLinks();
  const editable = thingsOn(state.floor, "link").map((end) => {
    const link = own[end.within ?? 0];
    const { at } = link.ends[end.index];
    return group(end, [
      grip(at),
      isPicked(end) && dot(at, { class: "halo", r: 12 }),
      ...drawn(link, at),
    ]);
  });
  const imported = state.importedLinks.flatMap((link) =>
    link.ends.flatMap(({ floor, at }) =>
      floor === state.floor ? drawn(link, at, "imported") : [],
    ),
  );
  return [...imported, ...editable];
}

/** Where the weakest route comes onto this floor, and where it goes on. */
function changesOfFloor() {
  const route = (state.suggestion ?? state.answer)?.route ?? [];
  const names = floorNames();
  return route.flatMap(({ floor, line }, at) => {
    if (floor !== state.floor || state.standing === "stale") return [];
    const [before, after] = [route[at - 1], route[at + 1]];
    return [
      before && label(line[0], `comes from ${names[before.floor]}`, "onward", -20),
      after &&
        label(
          line[line.length - 1],
          `goes on to ${names[after.floor]}`,
          "onward",
          before ? -33 : -20,
        ),
    ];
  });
}

/** The rooms' names, as far as there is space for them. */
function rooms() {
  return (state.site?.rooms ?? []).map(([text, at]) => {
    const [x, y] = onScreen(at);
    return takesRoom(at, text) ? svg("text", { x, y, class: "room" }, text.slice(0, 40)) : null;
  });
}

/** The scenario's own names of rooms. */
function labels() {
  return thingsOn(state.floor, "label").map((thing) => {
    const [[at], text] = [outlineOf(itemOf(thing)), String(itemOf(thing)?.text).slice(0, 40)];
    if (!at) return null;
    const [x, y] = onScreen(at);
    const d = `M${x - 3 * text.length} ${y - 4}h${6 * text.length}`;
    return group(thing, [
      isPicked(thing) && svg("path", { class: "halo", d }),
      svg("text", { x, y, class: "room" }, text),
      svg("path", { class: "reach", d }),
    ]);
  });
}

/** @param {"outline" | "void"} type */
function rims(type) {
  return thingsOn(state.floor, type).map((thing) => {
    const d = pathOf([outlineOf(itemOf(thing)).map(onScreen)].filter((line) => line.length));
    const looks = [...(isPicked(thing) ? ["halo"] : []), "rim", "reach"];
    return group(
      thing,
      looks.map((look) => svg("path", { class: look, d })),
    );
  });
}

function barriers() {
  const all = thingsOn(state.floor, "barrier").map((thing) => ({ thing, item: itemOf(thing) }));
  all.sort((a, b) => (kindOf(b.item)?.rank ?? 0) - (kindOf(a.item)?.rank ?? 0));
  return all.map(({ thing, item }) => {
    const d = pathOf([outlineOf(item).map(onScreen)].filter((line) => line.length));
    return group(thing, [
      isPicked(thing) && svg("path", { class: "halo", d }),
      !["wall", "screen"].includes(item?.kind) && svg("path", { class: "cleared", d }),
      svg("path", { ...strokeOf(styleOf(item)), d }),
      svg("path", { class: "reach", d }),
    ]);
  });
}

/** @param {"entry" | "target"} type */
function ends(type) {
  const drawn = thingsOn(state.floor, type).map((thing) => {
    const outline = outlineOf(itemOf(thing));
    if (!outline.length) return null;
    const region =
      outline.length > 1 &&
      svg("path", { class: `${type} region`, d: pathOf([outline.map(onScreen)]) });
    const halo = region
      ? svg("path", { class: "halo", d: region.getAttribute("d") })
      : dot(outline[0], { class: "halo", r: 9 });
    return group(thing, [
      !region && grip(outline[0]),
      isPicked(thing) && halo,
      region || mark(type, outline[0]),
    ]);
  });
  // Those that are words, such as a node's id, only the server can place.
  const others = drawn.includes(null) ? (state.ends[state.floor]?.[type]?.marks ?? []) : [];
  return [...others.map((at) => mark(type, at)), ...drawn];
}

/** @param {Pick} thing @returns {Point | undefined} */
export function standOf(thing) {
  const [place] = thing.type === "listed" ? [] : placesOf(itemOf(thing));
  return place ? toMetres(place, drawingOf(floorOf(thing))) : sensorOf(thing)?.at;
}

/** Where names stand in this painting. @type {Point[]} */
let named = [];

/** Takes the room for a name, unless another is in its way. @param {Point} metres @param {string} text */
function takesRoom(metres, text) {
  const [x, y] = onScreen(metres);
  if (
    named.some((other) => Math.abs(other[0] - x) < 7 * text.length && Math.abs(other[1] - y) < 13)
  )
    return false;
  named.push([x, y]);
  return true;
}

/** @param {Point} metres @param {string} text */
const nameAt = (metres, text) => (takesRoom(metres, text) ? label(metres, text) : null);

function sensors() {
  const length = state.listedCount + listOf("sensor").length;
  const every = Array.from({ length }, (_, number) => pickOfSensor(number));
  const here = every.filter((thing) => floorOf(thing) === state.floor);
  const count = here.length;
  return here.map((thing) => {
    const at = standOf(thing);
    const name =
      (thing.type === "listed" ? null : itemOf(thing)?.name) ?? sensorOf(thing)?.name ?? "";
    return (
      at &&
      group(thing, [
        grip(at),
        isPicked(thing) && dot(at, { class: "halo", r: 8 }),
        dot(at, { class: `sensor ${thing.type}`, r: count > MOST_LABELS ? 4.5 : 7 }),
        state.picked && isPicked(thing)
          ? label(at, String(name))
          : count <= MOST_LABELS && nameAt(at, String(name)),
      ])
    );
  });
}

function handles() {
  const { picked } = state;
  if (!picked || picked.type === "listed" || floorOf(picked) !== state.floor) return [];
  const item = itemOf(picked);
  if (picked.type !== "sensor") {
    const places = Array.isArray(item) || item?.at ? [] : placesOf(item);
    return places.flatMap((place, at) => handle(toMetres(place), at, 5));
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
    ...(hasSetWidth(item) ? [] : handle(side, "fov", 5)),
    ...handle(tip, "aim", 7),
  ];
}

/** The things that a warning is about. @param {Remark} remark @returns {Pick[]} */
export function thingsOf({ things, sensors: names }) {
  const numbers = names.map((name) => state.sensors.findIndex((sensor) => sensor.name === name));
  return [...things, ...numbers.filter((number) => number >= 0).map(pickOfSensor)];
}

/** @param {Remark} remark @returns {Spot[]} */
export function spotsOf(remark) {
  const spots = thingsOf(remark).flatMap((thing) => {
    const floor = floorOf(thing);
    const outline =
      thing.type === "listed" || thing.type === "sensor"
        ? [standOf(thing)]
        : outlineOf(itemOf(thing), drawingOf(floor));
    const [a, b = a] = outline.filter((point) => point !== undefined);
    return a ? [{ floor, at: /** @type {Point} */ ([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]) }] : [];
  });
  if (spots.length) return spots;
  return remark.places.flatMap((written) => {
    // A place whose floor is unknown is ringed on none.
    const floor = floorNamedBy(written, remark.floor ?? (floorNames().length > 1 ? -1 : 0));
    return placesOf(written).map((place) => ({ floor, at: toMetres(place, drawingOf(floor)) }));
  });
}

function paint() {
  if (!state.site) return void fill(byId("things"), []);
  const { site, suggestion, remarks, standing } = state;
  [named, mapWidth] = [[], byId("map").clientWidth];
  const isHere = (/** @type {{ floor: number }} */ { floor }) => floor === state.floor;
  const flagged = standing === "stale" ? [] : remarks;
  fill(byId("things"), [
    ...site.labels.map(([text, at]) => label(at, text)),
    ...rims("outline"),
    ...rims("void"),
    ...ends("entry"),
    ...ends("target"),
    ...labels(),
    ...barriers(),
    ...links(),
    ...sensors(),
    ...(suggestion?.sensors
      .filter(isHere)
      .flatMap(({ at, name }) => [dot(at, { class: "sensor new", r: 7 }), nameAt(at, name)]) ?? []),
    ...rooms(),
    ...changesOfFloor(),
    ...flagged.flatMap((remark) =>
      spotsOf(remark)
        .filter(isHere)
        .map(({ at }) => dot(at, { class: `flag ${remark.level}`, r: 15 })),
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
