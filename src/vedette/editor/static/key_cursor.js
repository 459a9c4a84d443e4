/** The cursor that stands in for the pointer, for someone with only a keyboard. */

import { byId, fill, svg } from "./dom.js";
import { hover, lastCorner } from "./drawing.js";
import { shownPlace } from "./geometry.js";
import { announce } from "./notices.js";
import { dragFrom } from "./pointer.js";
import { on, state } from "./state.js";
import { shapeOf } from "./things.js";
import { bringIntoView, clientAt, isInView, middle, onScreen, roundLength } from "./viewport.js";

/** @import { Point } from "./types.js" */

const map = byId("map");
/** Pixels. A step is the longest round length within this, and so clears the reach of snapping. */
const LONGEST_STEP = 25;

/** @type {Point | null} */
let at = null;
let isShown = false;

export const hasCursor = () => isShown;

/** @param {Point} metres */
export function putCursor(metres) {
  map.focus();
  [at, isShown] = [metres, true];
  bringIntoView([at]);
  hover(at);
  paint();
  announce(shownPlace(at));
}

/** Where the work is: at the open line's end, where it was left, or else amid the map. @returns {Point} */
function start() {
  const step = roundLength(LONGEST_STEP);
  const [east, north] = middle().map((metres) => Math.round(metres / step) * step);
  return (isShown ? at : lastCorner()) ?? (at && isInView(at) ? at : [east, north]);
}

export const showCursor = () => putCursor(start());

/** By steps east and north. @param {number} east @param {number} north */
export function moveCursor(east, north) {
  const [[x, y], step] = [start(), roundLength(LONGEST_STEP)];
  putCursor([x + east * step, y + north * step]);
}

/** @param {KeyboardEvent} event */
export function clickAtCursor({ shiftKey, altKey }) {
  if (!at) return;
  const { clientX, clientY } = clientAt(at);
  const target = document.elementFromPoint(clientX, clientY);
  dragFrom({ clientX, clientY, target, shiftKey, altKey, button: 0, pointerType: "key" }).end(
    false,
  );
}

function paint() {
  const d = "M-14 0h9M5 0h9M0 -14v9M0 5v9";
  const transform = at && `translate(${onScreen(at)})`;
  fill(
    byId("cursor"),
    isShown ? ["casing", "sight"].map((look) => svg("path", { class: look, d, transform })) : [],
  );
  byId("keys").hidden = !isShown;
}

function hide() {
  isShown = false;
  paint();
}

map.addEventListener("keyup", (event) => event.key === "Tab" && showCursor());
map.addEventListener("pointerdown", hide);
// A dialog gives the focus back when it closes, so the cursor waits for it.
document.addEventListener("focusin", ({ target }) => {
  if (target !== map && !byId("dialog").contains(/** @type {Node} */ (target))) hide();
});
on(["viewport"], paint);
on(["tool"], () => isShown && queueMicrotask(() => hover(at)));
// It follows the selected thing, so that work can go on from there.
on(["picked", "committed"], () => {
  if (!isShown || state.tool !== "select" || !state.picked) return;
  at = shapeOf(state.picked)[0] ?? at;
  paint();
});
