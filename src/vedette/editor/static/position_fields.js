/** Typed positions. They are in metres, whatever the plan's own units. */

import { folded, html, note } from "./dom.js";
import { numberInput } from "./fields.js";
import { lacksScale } from "./floors.js";
import { boundsOf } from "./geometry.js";
import { by, cornerTo, move } from "./moving.js";
import { field } from "./notices.js";
import { rounded } from "./scenario.js";
import { state } from "./state.js";
import { movable, pointsOf } from "./things.js";

/** @import { Point, Thing } from "./types.js" */

/** @param {string} label @param {Point} point @param {(to: Point) => void} typed */
function pair(label, point, typed) {
  const inputs = ["east", "north"].map((way, axis) =>
    numberInput(
      `${label}, metres ${way}`,
      { name: `${label} ${way}`, value: rounded(point[axis], 2), required: true },
      (metres) => typed(axis ? [point[0], metres] : [metres, point[1]]),
    ),
  );
  return html("div", { class: "pair" }, html("span", {}, label), ...inputs);
}

/** @param {Thing[]} things @param {Point} corner It stays where it is. @param {number} width */
function widthField(things, corner, width) {
  const stretch = (/** @type {number} */ metres) =>
    move(things, ([x, y]) => [
      corner[0] + ((x - corner[0]) * metres) / width,
      corner[1] + ((y - corner[1]) * metres) / width,
    ]);
  const input = numberInput(
    "Width",
    { name: "width", value: rounded(width, 2), min: 0.01, required: true },
    stretch,
  );
  return [field("Width", input, "m"), note("A new width scales it all, both ways.")];
}

/** Those of the selection. */
export function positionFields() {
  const things = movable(state.selection);
  if (!things.length || !state.site?.toScale || lacksScale()) return [];
  const points = things.flatMap(pointsOf);
  const [low, high] = boundsOf(points);
  const corners = () =>
    points.map((point, at) =>
      pair(`Corner ${at + 1}`, point, (to) => move(things, cornerTo(at, to))),
    );
  return [
    html(
      "div",
      { class: "pair quiet", "aria-hidden": "true" },
      html("span"),
      html("span", {}, "East, m"),
      html("span", {}, "North, m"),
    ),
    pair(points.length > 1 ? "Lower left" : "Position", low, (to) =>
      move(things, by(to[0] - low[0], to[1] - low[1])),
    ),
    things.length === 1 && points.length > 1 && folded("Corners", corners()),
    ...(things.length > 1 && high[0] > low[0] ? widthField(things, low, high[0] - low[0]) : []),
  ];
}
