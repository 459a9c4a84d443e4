/** The tools that add things: lines with snapping and typed lengths, places, regions and cameras.
 * A line may also only be measured. */

import { newBarrier } from "./barrier_kinds.js";
import { newCamera } from "./cameras.js";
import { byId, fill, html, pathOf, svg } from "./dom.js";
import { groundOf, lacksScale } from "./floors.js";
import { bearing, distance, lengthOf, shownLength, shownPlace, toward } from "./geometry.js";
import { commit, edit, preview } from "./history.js";
import { moveHandle } from "./moving.js";
import { announce, ask, field } from "./notices.js";
import { label } from "./paint_things.js";
import { append, isRing, itemOf, replace, toPlace, withPlaces } from "./scenario.js";
import { mount, snap } from "./snapping.js";
import { on, pick, state, useTool } from "./state.js";
import { pointAt } from "./tracing.js";
import { metresIn, onScreen } from "./viewport.js";

/** @import { Drag, Point, Press, Thing, Type } from "./types.js" */

const ONE_STROKE = ["door", "glass", "opening", "scale"];

/** The line that is being drawn. @type {Point[]} */
let points = [];
/** It is in the scenario from its second point on, so that no click is ever lost. @type {Thing | null} */
let growing = null;
/** @type {import("./snapping.js").Snap | null} */
let cursor = null;
let typed = "";

const isEnd = () => state.tool === "entry" || state.tool === "target";
const isArea = () => isEnd() || isRing(state.tool);
export const isDrawing = () => points.length > 0;
export const isTypingALength = () => typed !== "";
export const lastCorner = () => points.at(-1);

/** @param {Point | null} metres Null when the pointer has left. @param {boolean} free */
export function hover(metres, free = false) {
  pointAt(metres);
  if (!metres || ["select", "trace", "eraser"].includes(state.tool)) cursor = null;
  else if (state.tool === "camera") cursor = mount(metres, free);
  else {
    const isLoose = isEnd() || state.tool === "link" || state.tool === "label";
    cursor = snap(metres, { from: points.at(-1), free: free || isLoose });
  }
  const isKnown = metres && state.site?.toScale && !lacksScale();
  byId("place").textContent = isKnown ? shownPlace(cursor?.point ?? metres) : "";
  paint();
}

export function finish() {
  [points, growing, typed] = [[], null, ""];
  paint();
}

/** Where the next point would go. @returns {Point | undefined} */
function next() {
  const last = points.at(-1);
  if (!cursor || !last || !(Number(typed) > 0)) return cursor?.point;
  return toward(last, bearing(last, cursor.point), Number(typed));
}

/** @param {Point} point */
function addPoint(point) {
  const last = points.at(-1);
  if (last && !typed && distance(last, point) < metresIn(3)) return finish(); // A double click.
  points.push(point);
  typed = "";
  if (state.tool === "measure") {
    announce(shownLength(lengthOf(points)));
    return paint();
  }
  const line = points.map((each) => toPlace(each));
  if (state.tool === "scale" && line.length === 2) askForTheScale(distance(points[0], points[1]));
  else if (line.length > (isArea() ? 2 : 1)) {
    const type = isArea() ? /** @type {Type} */ (state.tool) : "barrier";
    const item = isArea() ? { polygon: line } : { ...newBarrier(state.tool), line };
    edit((content) =>
      growing
        ? replace(content, growing, withPlaces(itemOf(growing, content) ?? item, line))
        : (growing = append(content, type, item)),
    );
    pick(growing);
  }
  const closed = line.length > 2 && String(line[0]) === String(line.at(-1));
  return closed || (line.length === 2 && ONE_STROKE.includes(state.tool)) ? finish() : paint();
}

/** @param {number} drawn Its length at the present scale. */
async function askForTheScale(drawn) {
  const input = html("input", { type: "number", min: 0.01, step: "any", required: true });
  const unit = html(
    "select",
    { "aria-label": "Unit" },
    html("option", { value: 1 }, "metres"),
    html("option", { value: 0.3048 }, "feet"),
  );
  const body = [field("It is really", input), field("In", unit)];
  if ((await ask("How long is that?", body, ["Cancel", "Set the scale"])) !== "Set the scale")
    return;
  const pixel =
    (Math.abs(state.site?.toMetres[0] ?? 0) * input.valueAsNumber * Number(unit.value)) / drawn;
  edit((content) =>
    Object.assign(groundOf(content), {
      pixel_size: Number(pixel.toPrecision(4)),
      scale: undefined,
    }),
  );
  useTool(groundOf().walls === "none" ? "trace" : "select");
}

/** Whether the key was part of a typed length. @param {string} key */
export function typeLength(key) {
  if (!isDrawing()) return false;
  if (/^[\d.,]$/.test(key)) typed += key.replace(",", ".");
  else if (key === "Backspace" && typed) typed = typed.slice(0, -1);
  else if (key !== "Enter") return false;
  else if (Number(typed) > 0 && cursor) addPoint(/** @type {Point} */ (next()));
  else finish();
  paint();
  return true;
}

/** @param {Point} at @param {Press} press @returns {Drag} */
export function addCorner(at, press) {
  hover(at, press.altKey);
  addPoint(/** @type {Point} */ (next()));
  const first = points.length === 1;
  // A stroke may be dragged out as well as clicked.
  return {
    move: (to, moved) => hover(to, moved.altKey),
    end: (moved) => moved && first && addPoint(/** @type {Point} */ (next())),
  };
}

/** An entry or a target: a place, a rectangle, or a polygon's corner. @param {Point} from @param {Press} press @returns {Drag} */
export function markEnd(from, press) {
  if (isDrawing() || press.shiftKey) return addCorner(from, press);
  const type = /** @type {Type} */ (state.tool);
  const show = (/** @type {unknown} */ item) =>
    preview((content) => (state.picked = append(content, type, item)));
  show(toPlace(from));
  return {
    move: (to) => show({ rectangle: [toPlace(from), toPlace(to)] }),
    end() {
      commit();
      pick(state.picked);
    },
  };
}

/** A drag aims it. @param {Point} at @param {Press} press @returns {Drag} */
export function placeCamera(at, press) {
  const camera = newCamera(mount(at, press.altKey).point);
  /** @type {Thing} */
  let thing = { type: "sensor", index: 0 };
  edit((content) => (thing = append(content, "sensor", camera)));
  pick(thing);
  cursor = null;
  paint();
  return moveHandle(thing, "aim");
}

function paint() {
  const [last, point] = [points.at(-1), next()];
  const [cx, cy] = point ? onScreen(point) : [0, 0];
  const text = typed
    ? `${typed}▏m`
    : last &&
      point &&
      !lacksScale() &&
      distance(last, point) > 0 &&
      shownLength(distance(last, point));
  const line = [...(growing && !isArea() ? points.slice(-1) : points), ...(point ? [point] : [])];
  const total = state.tool === "measure" && points.length > 1 && shownLength(lengthOf(points));
  byId("finish").hidden = !isDrawing();
  fill(byId("sketch"), [
    ...(growing ? [] : points)
      .map(onScreen)
      .map(([cx, cy]) => svg("circle", { class: "pointer", cx, cy, r: 3 })),
    last &&
      total &&
      label(last, points.length > 2 ? `${total} in all` : total, "length measured", -20),
    last && svg("path", { class: "guide", d: pathOf([line.map(onScreen)]) }),
    point &&
      (cursor?.snapped || last) &&
      svg("circle", {
        class: cursor?.snapped ? "handle" : "pointer",
        cx,
        cy,
        r: cursor?.snapped ? 5 : 2.5,
      }),
    point && text && label(point, text, "length"),
  ]);
}

on(["tool", "floor"], () => {
  cursor = null;
  finish();
});
on(["viewport"], paint);
