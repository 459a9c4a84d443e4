/** The tools, their hints, and the keyboard. */

import { byId, fill, html, svg } from "./dom.js";
import { finish, isDrawing, typeLength } from "./drawing.js";
import { complain, save } from "./files.js";
import { floorNames, goToFloor, groundOf, isModel } from "./floors.js";
import { canRedo, canUndo, isSaved, redo, undo } from "./history.js";
import { isArriving } from "./links.js";
import { nudge, removePicked } from "./moving.js";
import { dialogIsOpen } from "./notices.js";
import { strokeOf } from "./paint_site.js";
import { MARKS, linkMark } from "./paint_things.js";
import { isDragging } from "./pointer.js";
import { isRing } from "./scenario.js";
import { on, pick, state, useTool } from "./state.js";
import { fit, zoom } from "./viewport.js";

const CHAIN =
  "Click each corner, or type a length in metres and Enter. Esc ends it. Alt stops snapping; right-drag pans.";
const STROKE =
  "Click both ends, or click one and type a length. It replaces the wall that it lies on.";
const END = "Click a place, or drag a rectangle. Shift-click starts a polygon.";
const ARRIVAL = "Click where it arrives, on this floor or another. Esc leaves it at the same spot.";

/** Each one's name, key and hint. @type {Record<string, [string, string, string]>} */
const TOOLS = {
  select: ["Select", "v", ""],
  scale: ["Scale", "s", "Click both ends of something whose length you know. Scroll to zoom."],
  wall: ["Wall", "w", CHAIN],
  door: ["Door", "d", STROKE],
  glass: ["Glass", "g", STROKE],
  fence: ["Fence", "f", CHAIN],
  opening: ["Opening", "o", STROKE],
  link: ["Stairs, lift", "l", "Click where stairs, a lift, a ladder or a ramp leave this floor."],
  outline: ["Outline", "u", "Click each corner of the ground that can be walked. Esc ends it."],
  void: ["Void", "h", "Click each corner of a hole in the floor. Esc ends it."],
  entry: ["Entry", "e", END],
  target: ["Target", "t", END],
  camera: [
    "Camera",
    "c",
    "Press where it stands, and drag to the farthest spot that it should see.",
  ],
};
const BARRIERS = ["wall", "door", "glass", "fence", "opening"];

/** @param {string} tool */
function isUsable(tool) {
  const { site, frozen } = state;
  if (tool === "select") return true;
  if (!site || frozen) return false;
  if (tool === "scale") return /\.(?!map$|dxf$|ifc$|ya?ml$)\w+$/i.test(groundOf().map ?? "");
  if (tool === "link") return floorNames().length > 1;
  if (isRing(tool)) return site.measured && !isModel();
  return BARRIERS.includes(tool) ? site.measured : site.toScale;
}

/** @param {string} tool */
function icon(tool) {
  if (BARRIERS.includes(tool)) return svg("path", { ...strokeOf(tool), d: "M-8 0h16" });
  if (tool === "entry" || tool === "target") return svg("path", { class: tool, d: MARKS[tool] });
  if (tool === "link") return linkMark("stairs");
  if (tool === "outline") return svg("path", { class: "floor", d: "M-8 -7h9v6h7v8h-16z" });
  if (tool === "void") return svg("path", { class: "no-floor", d: "M-7 -6h14v12h-14z" });
  if (tool === "camera")
    return svg(
      "g",
      {},
      svg("path", { class: "view", "fill-opacity": 0.4, d: "M-5 0L9 -7v14z" }),
      svg("circle", { class: "sensor", cx: -5, r: 4.5 }),
    );
  return tool === "select"
    ? svg("path", { class: "pointer", d: "M-5 -8v14l4 -4l3 6l2 -1l-3 -6h5z" })
    : svg("path", { stroke: "currentColor", d: "M-8 -4v8M-8 0h16M8 -4v8" });
}

function paintTools() {
  if (!isUsable(state.tool)) return useTool("select");
  const buttons = Object.entries(TOOLS).map(([tool, [name, key]]) =>
    html(
      "button",
      {
        "data-tool": tool,
        "aria-pressed": String(tool === state.tool),
        disabled: !isUsable(tool),
        click: () => useTool(tool),
      },
      svg("svg", { viewBox: "-9 -9 18 18" }, icon(tool)),
      name,
      html("kbd", { "aria-hidden": "true" }, key.toUpperCase()),
    ),
  );
  // Buttons that were replaced for nothing would lose a click that is under way.
  const markup = buttons.map((each) => each.outerHTML).join("");
  if (markup !== byId("tools").innerHTML) fill(byId("tools"), buttons);
  byId("map").dataset.tool = state.tool;
  paintHint();
}

function paintHint() {
  byId("hint").textContent = isArriving() ? ARRIVAL : TOOLS[state.tool][2];
}

function escape() {
  if (isDrawing()) finish();
  else if (state.tool !== "select") useTool("select");
  else pick(null);
}

const saveNow = () => save().catch(complain);
const [zoomIn, zoomOut] = [() => zoom(1.4), () => zoom(1 / 1.4)];

/** @type {Record<string, (event: KeyboardEvent) => unknown>} */
const KEYS = {
  "ctrl+z": (event) => (event.shiftKey ? redo() : undo()),
  "ctrl+y": redo,
  escape,
  delete: () => (finish(), removePicked()),
  backspace: () => (finish(), removePicked()),
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  home: fit,
  pageup: () => goToFloor(state.floor + 1),
  pagedown: () => goToFloor(state.floor - 1),
  arrowleft: () => nudge(-1, 0),
  arrowright: () => nudge(1, 0),
  arrowup: () => nudge(0, 1),
  arrowdown: () => nudge(0, -1),
  ...Object.fromEntries(
    Object.entries(TOOLS).map(([tool, [, key]]) => [key, () => isUsable(tool) && useTool(tool)]),
  ),
};

document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey ? "ctrl+" : "") + event.key.toLowerCase();
  if (key === "ctrl+s") {
    event.preventDefault();
    if (!isDragging()) saveNow();
    return;
  }
  const inAField = /** @type {Element} */ (event.target).matches("input, select");
  if (inAField || dialogIsOpen() || isDragging() || state.suggestion) return;
  if (typeLength(event.key)) event.preventDefault();
  else if (Object.hasOwn(KEYS, key)) {
    event.preventDefault();
    KEYS[key](event);
  }
});

for (const [id, click] of Object.entries({
  undo,
  redo,
  fit,
  save: saveNow,
  "zoom-in": zoomIn,
  "zoom-out": zoomOut,
})) {
  byId(id).addEventListener("click", click);
}

on(["site", "tool"], paintTools);
on(["hint"], paintHint);
on(["file"], () => {
  const usable = { undo: canUndo(), redo: canRedo(), save: Boolean(state.content) && !isSaved() };
  for (const [id, enabled] of Object.entries(usable))
    byId(id).toggleAttribute("disabled", !enabled || state.frozen);
  if (state.frozen) paintTools();
});
