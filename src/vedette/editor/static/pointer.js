/** Giving each press on the map to a tool, a handle, a thing, a selecting box, or the panning. */

import { follow } from "./cameras.js";
import { byId } from "./dom.js";
import { finish, hover } from "./drawing.js";
import { checkpoint } from "./history.js";
import { importedAt } from "./imported.js";
import { moveHandle, moveSelection } from "./moving.js";
import { Pinch } from "./pinch.js";
import { boxing, isPicked, toggle } from "./selection.js";
import { on, pick, state } from "./state.js";
import { movable } from "./things.js";
import { TOOLS } from "./tools.js";
import { metresAt, pan } from "./viewport.js";

/** @import { Drag, Pick, Press } from "./types.js" */

const map = byId("map");
/** Pixels by which a click, and a tap, may slip. */
const [SLIP, FINGERS_SLIP] = [4, 10];

/**
 * A finger has no `drag` until it moves or lifts, since it may be the first of a pinch.
 * @type {{ start: PointerEvent, press: Press, drag: Drag | null, moved: boolean, goBack: () => void } | null}
 */
let held = null;
let spaceIsDown = false;
const pinch = new Pinch();

export const isDragging = () => held !== null;

/** @param {Press} start @param {() => void} clicked @returns {Drag} */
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

/** What a press starts. @param {Press} press @returns {Drag} */
export function dragFrom(press) {
  if (press.button !== 0 || spaceIsDown || state.frozen || state.suggestion || !state.site)
    return panning(press);
  const { handle, type, index, within } =
    /** @type {HTMLElement | null} */ (
      /** @type {Element | null} */ (press.target)?.closest("[data-handle], [data-type]")
    )?.dataset ?? {};
  const { picked, tool } = state;
  const at = metresAt(press);
  // The camera tool also moves and aims the cameras that are there.
  const isOnACamera = handle ? picked?.type === "sensor" : type === "sensor" || type === "listed";
  const toolsPress = tool === "camera" && isOnACamera ? undefined : TOOLS[tool].press;
  if (toolsPress) return toolsPress(at, press);
  if (handle && picked && picked.type !== "listed") return moveHandle(picked, handle);
  if (!type) return pressOnThePlan(press);
  return pressOn(
    /** @type {Pick} */ ({
      type,
      index: Number(index),
      within: within ? Number(within) : undefined,
    }),
    press,
  );
}

/** An imported line moves only once it is selected, or no box could start on a crowded plan. @param {Press} press @returns {Drag} */
function pressOnThePlan(press) {
  const [at, byAFinger] = [metresAt(press), press.pointerType === "touch"];
  const line = importedAt(at, byAFinger);
  if (line && isPicked(line)) return pressOn(line, press);
  const drag = byAFinger ? panning(press, () => pick(null)) : boxing(at, press.shiftKey);
  const choose = press.shiftKey ? toggle : pick;
  return { move: drag.move, end: (moved) => (line && !moved ? choose(line) : drag.end(moved)) };
}

/** @param {Pick} thing @param {Press} press @returns {Drag} */
function pressOn(thing, press) {
  if (press.shiftKey) return panning(press, () => toggle(thing));
  if (!isPicked(thing)) pick(thing);
  const drag = movable([thing]).length ? moveSelection(metresAt(press)) : panning(press);
  return {
    move: drag.move,
    end(moved) {
      drag.end(moved);
      if (!moved) pick(thing);
    },
  };
}

/** Takes back all that the press has done. */
function abandon() {
  const was = held;
  held = null;
  if (!was?.drag) return;
  follow(null);
  finish();
  was.goBack();
}

map.addEventListener("pointerdown", (event) => {
  map.setPointerCapture(event.pointerId);
  const isAFinger = event.pointerType === "touch";
  if (isAFinger) pinch.add(event);
  if (pinch.isOn) return abandon();
  if (held) return;
  /** @type {HTMLElement | null} */ (document.activeElement)?.blur();
  const { clientX, clientY, target, button, shiftKey, altKey, pointerType } = event;
  const press = { clientX, clientY, target, button, shiftKey, altKey, pointerType };
  const goBack = checkpoint();
  held = { start: event, press, goBack, drag: isAFinger ? null : dragFrom(press), moved: false };
});

map.addEventListener("pointermove", (event) => {
  pinch.move(event);
  if (pinch.isOn) return;
  if (!held) return hover(metresAt(event), event.altKey);
  const { start, press } = held;
  if (event.pointerId !== start.pointerId) return;
  const slip = press.pointerType === "touch" ? FINGERS_SLIP : SLIP;
  held.moved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > slip;
  if (held.moved) (held.drag ??= dragFrom(press)).move(metresAt(event), event);
});

for (const ending of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"])) {
  map.addEventListener(ending, (event) => {
    pinch.remove(event);
    const was = held;
    if (was?.start.pointerId !== event.pointerId) return;
    if (ending === "pointercancel") return abandon();
    held = null;
    (was.drag ?? dragFrom(was.press)).end(was.moved);
  });
}
// A drag belongs to the content and the floor that it began on.
on(["tool", "floor"], () => (held = null));
map.addEventListener("pointerleave", () => held || hover(null));
// Or the press would take the focus back from a dialog that it has just opened.
map.addEventListener("mousedown", (event) => event.preventDefault());
// Or a tap would go on to click whatever it has just opened under the finger.
map.addEventListener("touchend", (event) => event.cancelable && event.preventDefault());
map.addEventListener("contextmenu", (event) => event.preventDefault());
document.addEventListener("keydown", (event) => (spaceIsDown ||= event.key === " "));
document.addEventListener("keyup", (event) => (spaceIsDown &&= event.key !== " "));
window.addEventListener("blur", () => (spaceIsDown = false));
