/** The tools: for each, its button, its key, its hint, and what a press on the map does. */

import { svg } from "./dom.js";
import { addCorner, markEnd, placeCamera } from "./drawing.js";
import { floorNames, groundOf, isModel, lacksScale } from "./floors.js";
import { addLabel } from "./labels.js";
import { putLinkEnd } from "./links.js";
import { strokeOf } from "./paint_site.js";
import { MARKS, byFinger, linkMark } from "./paint_things.js";
import { canBeTraced } from "./plan_lines.js";
import { state } from "./state.js";
import { erase, trace } from "./tracing.js";

/** @import { Drag, Point, Press, Site } from "./types.js" */

/**
 * @typedef {object} Tool
 * @property {string} name
 * @property {string} key
 * @property {string} hint
 * @property {() => Element} icon Within 9 of the origin.
 * @property {(site: Site) => boolean} suits
 * @property {(at: Point, press: Press) => Drag} [press] Select has none: see pointer.js.
 */

const CHAIN =
  "Click each corner, or type a length in metres and Enter. Esc ends it. Alt stops snapping.";
const STROKE =
  "Click both ends, or click one and type a length. It replaces the wall that it lies on.";

const path = (/** @type {string} */ look, /** @type {string} */ d) => () =>
  svg("path", { class: look, d });
const isMeasured = (/** @type {Site} */ site) => site.measured;
const isToScale = (/** @type {Site} */ site) => site.toScale;
const hasOwnGround = (/** @type {Site} */ site) => site.measured && !isModel();

/** @param {(at: Point) => unknown} act @returns {(at: Point) => Drag} */
const onRelease = (act) => (at) => ({ move() {}, end: () => act(at) });

/** @param {string} kind @param {string} name @param {string} key @param {string} hint @returns {Tool} */
const barrier = (kind, name, key, hint) => ({
  name,
  key,
  hint,
  icon: () => svg("path", { ...strokeOf(kind), d: "M-8 0h16" }),
  suits: isMeasured,
  press: addCorner,
});

/** @param {"entry" | "target"} type @param {string} name @param {string} key @returns {Tool} */
const routeEnd = (type, name, key) => ({
  name,
  key,
  hint: "Click a place, or drag a rectangle. Shift-click starts a polygon.",
  icon: () => svg("path", { class: type, d: MARKS[type] }),
  suits: isToScale,
  press: markEnd,
});

/** @type {Record<string, Tool>} */
export const TOOLS = {
  select: {
    name: "Select",
    key: "v",
    hint: byFinger.matches ? "" : "Drag a box, or Shift-click, to select several. Right-drag pans.",
    icon: path("pointer", "M-5 -8v14l4 -4l3 6l2 -1l-3 -6h5z"),
    suits: () => true,
  },
  measure: {
    name: "Measure",
    key: "m",
    hint: "Click both ends, or each corner of a path. Esc clears it.",
    icon: path("sign", "M-8 -4h16v8h-16zM-4 -4v4M0 -4v4M4 -4v4"),
    suits: (site) => site.toScale && !lacksScale(),
    press: addCorner,
  },
  scale: {
    name: "Scale",
    key: "s",
    hint: "Click both ends of something whose length you know. Scroll or pinch to zoom.",
    icon: path("sign", "M-8 -4v8M-8 0h16M8 -4v8"),
    suits: () => /\.(?!map$|dxf$|ifc$|ya?ml$)\w+$/i.test(groundOf().map ?? ""),
    press: addCorner,
  },
  trace: {
    name: "Trace",
    key: "p",
    hint: "Click a blue line, or drag a box around many, to make walls. Drag along a wall to make a door.",
    icon: path("plan-line", "M-7 7v-14h14M-7 1h9v6"),
    suits: (site) => site.measured && canBeTraced(),
    press: trace,
  },
  eraser: {
    name: "Eraser",
    key: "x",
    hint: "Click stray ink, or drag a box over it. All in the box becomes open floor, walls too.",
    icon: path("sign", "M-8 3l9 -10l7 6l-7 8h-5zM-4 -1l7 6"),
    suits: isMeasured,
    press: erase,
  },
  wall: barrier("wall", "Wall", "w", CHAIN),
  door: barrier("door", "Door", "d", STROKE),
  glass: barrier("glass", "Glass", "g", STROKE),
  fence: barrier("fence", "Fence", "f", CHAIN),
  opening: barrier("opening", "Opening", "o", STROKE),
  link: {
    name: "Stairs, lift",
    key: "l",
    hint: "Click where stairs, a lift, a ladder or a ramp leave this floor.",
    icon: () => linkMark("stairs"),
    suits: () => floorNames().length > 1,
    press: onRelease(putLinkEnd),
  },
  outline: {
    name: "Outline",
    key: "u",
    hint: "Click each corner of the ground that can be walked. Esc ends it.",
    icon: path("floor", "M-8 -7h9v6h7v8h-16z"),
    suits: hasOwnGround,
    press: addCorner,
  },
  void: {
    name: "Void",
    key: "h",
    hint: "Click each corner of a hole in the floor. Esc ends it.",
    icon: path("no-floor", "M-7 -6h14v12h-14z"),
    suits: hasOwnGround,
    press: addCorner,
  },
  label: {
    name: "Label",
    key: "r",
    hint: "Click in a room to name it.",
    icon: path("sign", "M-6 7l6 -14l6 14M-4 2h8"),
    suits: isMeasured,
    press: onRelease(addLabel),
  },
  entry: routeEnd("entry", "Entry", "e"),
  target: routeEnd("target", "Target", "t"),
  camera: {
    name: "Camera",
    key: "c",
    hint: "Press where it stands, and drag to the farthest spot that it should see.",
    icon: () =>
      svg(
        "g",
        {},
        svg("path", { class: "view", "fill-opacity": 0.4, d: "M-5 0L9 -7v14z" }),
        svg("circle", { class: "sensor", cx: -5, r: 4.5 }),
      ),
    suits: isToScale,
    press: placeCamera,
  },
};

/** @param {string} tool */
export function isUsable(tool) {
  const { site, frozen } = state;
  return tool === "select" || (site !== null && !frozen && TOOLS[tool].suits(site));
}
