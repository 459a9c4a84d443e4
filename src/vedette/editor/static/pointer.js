/** Giving each press on the map to a tool, a handle, a thing, or the panning. */

import { byId } from "./dom.js";
import { hover, press } from "./drawing.js";
import { moveHandle, moveWhole } from "./moving.js";
import { on, pick, state } from "./state.js";
import { metresAt, pan } from "./viewport.js";

/** @import { Drag } from "./moving.js" */
/** @import { Pick } from "./types.js" */

const map = byId("map");
/** Pixels by which a click may slip. */
const SLIP = 4;

/** @type {{ drag: Drag, start: PointerEvent, moved: boolean } | null} */
let held = null;
let spaceIsDown = false;

export const isDragging = () => held !== null;

/** @param {PointerEvent} start @param {() => void} clicked @returns {Drag} */
function panning(start, clicked = () => {}) {
  let last = start;
  return {
    move(_, event) {
      pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    },
    end: (moved) => moved || clicked(),
  };
}

/** @param {PointerEvent} event @returns {Drag} */
function dragFrom(event) {
  if (event.button !== 0 || spaceIsDown || state.frozen || state.suggestion || !state.site)
    return panning(event);
  const { handle, type, index, within } =
    /** @type {HTMLElement | null} */ (
      /** @type {Element} */ (event.target).closest("[data-handle], [data-type]")
    )?.dataset ?? {};
  const { picked, tool } = state;
  const isCamera =
    tool === "camera" && (type === "sensor" || type === "listed" || picked?.type === "sensor");
  if (handle && picked && picked.type !== "listed" && (tool === "select" || isCamera))
    return moveHandle(picked, handle);
  if (tool !== "select" && !(tool === "camera" && (type === "sensor" || type === "listed")))
    return press(metresAt(event), event);
  if (!type) return panning(event, () => pick(null));
  const thing = /** @type {Pick} */ ({
    type,
    index: Number(index),
    within: within ? Number(within) : undefined,
  });
  pick(thing);
  return thing.type === "listed" ? panning(event) : moveWhole(thing, metresAt(event));
}

map.addEventListener("pointerdown", (event) => {
  if (held) return;
  /** @type {HTMLElement | null} */ (document.activeElement)?.blur();
  held = { drag: dragFrom(event), start: event, moved: false };
  map.setPointerCapture(event.pointerId);
});

map.addEventListener("pointermove", (event) => {
  if (!held) return hover(metresAt(event), event.altKey);
  held.moved ||=
    Math.hypot(event.clientX - held.start.clientX, event.clientY - held.start.clientY) > SLIP;
  if (held.moved) held.drag.move(metresAt(event), event);
});

for (const ending of ["pointerup", "pointercancel", "lostpointercapture"]) {
  map.addEventListener(ending, () => {
    const was = held;
    held = null;
    was?.drag.end(was.moved);
  });
}
// A drag belongs to the content and the floor that it began on.
on(["tool", "floor"], () => (held = null));
map.addEventListener("pointerleave", () => held || hover(null));
// Or the press would take the focus back from a dialog that it has just opened.
map.addEventListener("mousedown", (event) => event.preventDefault());
map.addEventListener("contextmenu", (event) => event.preventDefault());
document.addEventListener("keydown", (event) => (spaceIsDown ||= event.key === " "));
document.addEventListener("keyup", (event) => (spaceIsDown &&= event.key !== " "));
window.addEventListener("blur", () => (spaceIsDown = false));
