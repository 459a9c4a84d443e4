/** The faint view of the floor below, which is the previous tab's. */

import { byId, fill, pathOf, svg } from "./dom.js";
import { drawingOf } from "./floors.js";
import { shiftBetween } from "./links.js";
import { itemOf, outlineOf, thingsOn } from "./scenario.js";
import { on, state } from "./state.js";

function paint() {
  const floor = state.floor - 1;
  const below = state.showsBelow && state.site && floor >= 0 && drawingOf(floor);
  if (!below) return void fill(byId("below"), []);
  const own = thingsOn(floor, "barrier").map((thing) => outlineOf(itemOf(thing), below));
  const imported = below.barriers.flatMap(({ lines }) => lines);
  const edges = below.area ?? (below.outline ? [below.outline] : []);
  const lines = [...own, ...imported].filter((line) => line.length);
  byId("below").setAttribute("transform", `translate(${shiftBetween(floor, state.floor)})`);
  fill(byId("below"), [
    svg("path", { class: "filled", d: pathOf(below.solids) }),
    svg("path", { d: pathOf(lines) + pathOf(edges, true) }),
  ]);
}

on(["site", "floor", "committed"], paint);
