/** What an error brings besides its words: the ground that shows it, and buttons that cure it. */

import { button, byId, fill, html, pathOf, svg } from "./dom.js";
import { goToFloor } from "./floors.js";
import { between } from "./geometry.js";
import { edit } from "./history.js";
import { label } from "./paint_things.js";
import { replace } from "./scenario.js";
import { on, state, useTool } from "./state.js";
import { dropInk } from "./tracing.js";
import { bringIntoView, onScreen } from "./viewport.js";

/** @import { Offer, Remark } from "./types.js" */

/** @param {Remark} remark @param {Offer} offer */
function take({ things: [thing], noRoute, floor }, { tool, dropsInk, place }) {
  // After a change, the remark's thing may have another number.
  if (!tool) return state.standing !== "stale" && edit((content) => replace(content, thing, place));
  if (noRoute && tool !== "link") {
    goToFloor(noRoute.closest.floor);
    bringIntoView(noRoute.closest.line);
  }
  goToFloor(floor ?? state.floor);
  if (dropsInk) dropInk();
  useTool(tool);
}

/** @param {Remark} remark */
export function offersOf(remark) {
  const each = (remark.offers ?? []).map((offer) => button(offer.title, () => take(remark, offer)));
  return each.length > 0 && html("div", { class: "offers" }, ...each);
}

const noRoute = () => state.remarks.find((remark) => remark.noRoute)?.noRoute;

function paintGround() {
  const why = noRoute();
  fill(byId("no-route"), [
    why && svg("path", { class: "reached", d: pathOf(why.reached[state.floor] ?? []) }),
    why && svg("path", { class: "cut-off", d: pathOf(why.cutOff[state.floor] ?? []) }),
  ]);
}

function paintMark() {
  const closest = noRoute()?.closest;
  if (closest?.floor !== state.floor || state.standing === "stale")
    return void fill(byId("blocked"), []);
  const at = between(...closest.line, 0.5);
  const cross = { d: "M-6 -6l12 12M6 -6l-12 12", transform: `translate(${onScreen(at)})` };
  fill(byId("blocked"), [
    ...["casing", "weakest"].map((look) => svg("path", { class: look, ...cross })),
    label(at, "Stopped here", "onward", 17),
  ]);
}

on(["answer", "floor"], paintGround);
on(["answer", "floor", "viewport"], paintMark);
