/** The layers that are drawn in metres: the plan, the views and the weakest route. */

import { base } from "./api.js";
import { byId, fill, pathOf, svg } from "./dom.js";
import { sensorNumber, sensorOf } from "./scenario.js";
import { on, state } from "./state.js";

/** @import { Point, Sensor } from "./types.js" */

/** The attributes of a barrier's line, as the report draws it. @param {string} style */
export function strokeOf(style) {
  const [stroke, width, dashes] = state.site?.styles[style] ?? ["#000", 2, []];
  return {
    stroke,
    "stroke-width": 1.35 * width,
    "stroke-dasharray": dashes.map((dash) => 1.6 * dash).join(" ") || null,
  };
}

let picture = svg("image");

function paintGround() {
  if (!state.site) return ["ground", "structure"].forEach((id) => fill(byId(id), []));
  const { outline, area, streets, solids, barriers, picture: plan } = state.site;
  if (plan) {
    const [[x, y], right, , below] = plan.corners;
    const href = new URL(plan.address, base).href;
    // The same element, or the plan would blink at every change.
    if (picture.getAttribute("href") !== href)
      picture = svg("image", { href, width: 1, height: 1, preserveAspectRatio: "none" });
    picture.setAttribute("class", plan.smooth ? "picture" : "cells");
    picture.setAttribute(
      "transform",
      `matrix(${right[0] - x} ${right[1] - y} ${below[0] - x} ${below[1] - y} ${x} ${y})`,
    );
  }
  fill(byId("ground"), [
    outline && svg("path", { class: "floor", d: pathOf([outline], true) }),
    plan && picture,
    outline && area && svg("path", { class: "no-floor", d: pathOf([outline, ...area], true) }),
    svg("path", {
      class: "streets",
      "stroke-opacity": state.site.measured ? 0.5 : 1,
      d: pathOf(streets),
    }),
  ]);
  fill(byId("structure"), [
    svg("path", { class: "solids", d: pathOf(solids) }),
    ...barriers.map(({ style, lines }) => svg("path", { ...strokeOf(style), d: pathOf(lines) })),
  ]);
}

/** @param {Sensor} sensor @param {number[] | undefined} chances @param {string} kind */
function viewsOf({ floor, ways }, chances, kind) {
  if (floor !== state.floor) return [];
  return ways.map(({ rings }, at) => {
    const chance = chances?.length === ways.length ? chances[at] : 1 / ways.length;
    const opacity = chance < 0.005 && kind !== "picked" ? 0.015 : 0.04 + 0.18 * chance;
    return svg("path", { class: `view ${kind}`, "fill-opacity": opacity, d: pathOf(rings) });
  });
}

/** @param {Point} centre @param {number} radius */
const circle = ([x, y], radius) =>
  `M${x - radius} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0z`;

/** The zones of pixel density, cut to what each view sees. @param {Sensor | undefined} sensor */
function zonesOf(sensor) {
  return (sensor?.ways ?? []).flatMap(({ rings, side }, turn) => {
    if (sensor?.floor !== state.floor || !side?.zones.length) return [];
    const bands = side.zones.map(({ name, near, far }) =>
      svg("path", { class: `zone ${name}`, d: circle(sensor.at, far) + circle(sensor.at, near) }),
    );
    return [
      svg("clipPath", { id: `seen-${turn}` }, svg("path", { d: pathOf(rings) })),
      svg("g", { "clip-path": `url(#seen-${turn})` }, ...bands),
    ];
  });
}

function paintViews() {
  const { sensors, answer, suggestion, picked, selection } = state;
  const selected = new Set(selection.map(sensorNumber));
  fill(byId("views"), [
    ...sensors.flatMap((sensor, at) =>
      viewsOf(sensor, answer?.chances[at], selected.has(at) ? "picked" : ""),
    ),
    ...zonesOf(sensorOf(picked)),
    ...(suggestion?.sensors.flatMap((sensor, at) =>
      viewsOf(sensor, suggestion.chances[at], "new"),
    ) ?? []),
  ]);
}

function paintRoute() {
  const { answer, suggestion, standing, floor } = state;
  const [late, ends] = [state.late[floor] ?? [], state.ends[floor] ?? {}];
  const legs = (suggestion ?? answer)?.route.filter((leg) => leg.floor === floor) ?? [];
  const d = pathOf(legs.map(({ line }) => line));
  byId("world").classList.toggle("stale", standing === "stale");
  byId("too-late").hidden = !late.length;
  fill(byId("late"), [
    svg("path", { class: "late", d: pathOf(late) }),
    ...Object.entries(ends).map(([type, { lines }]) =>
      svg("path", { class: `edge ${type}`, d: pathOf(lines) }),
    ),
  ]);
  const kind = standing === "proven" || suggestion ? "" : "estimate";
  fill(byId("route"), [
    svg("path", { class: "casing", d }),
    svg("path", { class: `weakest ${kind}`, d }),
  ]);
}

on(["site"], paintGround);
on(["views", "picked"], paintViews);
on(["answer", "floor"], paintRoute);
