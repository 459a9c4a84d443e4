/** What each key does. */

import { copy, cut, duplicate, paste } from "./clipboard.js";
import { byId } from "./dom.js";
import { finish, isDrawing, isTypingALength, lastCorner, typeLength } from "./drawing.js";
import { complain, save } from "./files.js";
import { goToFloor } from "./floors.js";
import { redo, undo } from "./history.js";
import { clickAtCursor, hasCursor, moveCursor, putCursor } from "./key_cursor.js";
import { nudge, removeSelection } from "./moving.js";
import { dialogIsOpen } from "./notices.js";
import { isDragging } from "./pointer.js";
import { pickAll, pickNext } from "./selection.js";
import { pick, state, useTool } from "./state.js";
import { movable } from "./things.js";
import { TOOLS, isUsable } from "./tools.js";
import { fit, zoomIn, zoomOut } from "./viewport.js";

/** How many steps an arrow key takes with Shift. */
const STRIDE = 10;

function escape() {
  if (isDrawing()) finish();
  else if (state.tool !== "select") useTool("select");
  else pick(null);
}

/** Goes back to the map, and drops what is half typed. @param {EventTarget | null} field */
function leave(field) {
  if (field instanceof HTMLInputElement && byId("panel").contains(field))
    field.value = field.defaultValue;
  byId("map").focus();
}

function remove() {
  finish();
  removeSelection();
}

/** It moves the selection, or else the cursor. @param {number} east @param {number} north */
const arrow = (east, north) => (/** @type {KeyboardEvent} */ event) => {
  const steps = event.shiftKey ? STRIDE : 1;
  const nudges =
    movable(state.selection).length && (state.tool === "select" || !(hasCursor() || isDrawing()));
  (nudges ? nudge : moveCursor)(steps * east, steps * north);
};

/** @type {Record<string, (event: KeyboardEvent) => unknown>} */
const KEYS = {
  "ctrl+z": (event) => (event.shiftKey ? redo() : undo()),
  "ctrl+y": redo,
  "ctrl+a": pickAll,
  "ctrl+c": copy,
  "ctrl+x": cut,
  "ctrl+v": paste,
  "ctrl+d": duplicate,
  escape,
  delete: remove,
  backspace: remove,
  n: (event) => pickNext(event.shiftKey ? -1 : 1),
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  home: fit,
  pageup: () => goToFloor(state.floor + 1),
  pagedown: () => goToFloor(state.floor - 1),
  arrowleft: arrow(-1, 0),
  arrowright: arrow(1, 0),
  arrowup: arrow(0, 1),
  arrowdown: arrow(0, -1),
  ...Object.fromEntries(
    Object.entries(TOOLS).map(([tool, { key }]) => [key, () => isUsable(tool) && useTool(tool)]),
  ),
};

/** Whether the key was used. @param {string} key @param {KeyboardEvent} event */
function obey(key, event) {
  if (key === "enter" && hasCursor() && !isTypingALength()) clickAtCursor(event);
  else if (typeLength(event.key)) {
    const corner = lastCorner();
    if (key === "enter" && hasCursor() && corner) putCursor(corner);
  } else if (key === "ctrl+c" && String(getSelection()))
    return false; // Some text is marked.
  else if (Object.hasOwn(KEYS, key)) KEYS[key](event);
  else return false;
  return true;
}

document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey ? "ctrl+" : "") + event.key.toLowerCase();
  if (key === "ctrl+s") {
    event.preventDefault();
    if (!isDragging()) save().catch(complain);
    return;
  }
  if (dialogIsOpen() || isDragging() || state.suggestion || !state.content) return;
  const inAField = /** @type {Element} */ (event.target).matches(
    "input:not([type=checkbox]), select",
  );
  if (inAField && key === "escape") leave(event.target);
  else if (!inAField && obey(key, event)) event.preventDefault();
});
