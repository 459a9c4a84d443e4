/** The Trace tool, which makes barriers of a plan's lines, and the Eraser. */

import { newBarrier } from "./barrier_kinds.js";
import { byId, fill, pathOf, svg } from "./dom.js";
import { complain } from "./files.js";
import { groundOf } from "./floors.js";
import { boundsOf, cornersOf, distance, isWithin, nearestOn } from "./geometry.js";
import { edit } from "./history.js";
import { announce } from "./notices.js";
import { erasures, findLines, gaps, hasLines, ownSides, untraced } from "./plan_lines.js";
import { append, itemOf, outlineOf, thingsOn, toPlace } from "./scenario.js";
import { on, pick, state, tell, useTool } from "./state.js";
import { metresIn, onScreen } from "./viewport.js";

/** @import { PlanLine, Stretch } from "./plan_lines.js" */
/** @import { Drag, Point, Press, Thing } from "./types.js" */

/** Pixels within which a pointer, and a finger, are on a line. */
const [REACH, FINGERS_REACH] = [8, 16];
/** Pixels: half the side of the square that one click erases. */
const RUBBER = 10;
/** The tools whose points snap to the lines, which are shown for them too. */
const SNAPPING = ["wall", "door", "glass", "fence", "opening", "outline", "void", "measure"];

export const tracing = {
  /** What a click makes of a line. */
  kind: "wall",
  /** What is left to trace on this floor. @type {PlanLine[]} */
  lines: [],
  /** @type {Stretch[]} */
  gaps: [],
};

/** A gap or a stretch of wall is not made a wall by accident, since that could hide a route. */
const kindOfWay = () => (tracing.kind === "wall" ? "door" : tracing.kind);

/** Makes the picture a backdrop, so that only what is traced stands in the way. */
export function dropInk() {
  const backdrop = { walls: "none", threshold: undefined, thinnest_wall: undefined };
  edit((content) => Object.assign(groundOf(content), backdrop));
}

/** Adds barriers as one step, and selects a single one. @param {string} kind @param {Stretch[]} lines */
export function make(kind, lines) {
  /** @type {Thing[]} */
  let made = [];
  if (lines.length)
    edit((content) => {
      made = lines.map((line) =>
        append(content, "barrier", { ...newBarrier(kind), line: line.map((end) => toPlace(end)) }),
      );
    });
  pick(made.length === 1 ? made[0] : null);
  announce(`${made.length} traced.`);
}

/** Makes walls of all the lines that are `wanted`, but for those that may be doors. @param {(end: Point) => boolean} wanted */
export const sweep = (wanted) => make("wall", wallsAmong(wanted));

/** @param {(end: Point) => boolean} wanted */
const wallsAmong = (wanted) =>
  tracing.lines
    .filter(({ line, mayBeADoor }) => !mayBeADoor && line.every(wanted))
    .map(({ line }) => line);

/** @param {Point} at @param {Stretch} line */
const gapTo = (at, line) => distance(at, nearestOn(at, ...line));

/** Those within reach, the nearest first. @param {Point} at @param {Stretch[]} lines */
const linesAt = (at, lines, pixels = REACH) =>
  lines
    .filter((line) => gapTo(at, line) <= metresIn(pixels))
    .sort((a, b) => gapTo(at, a) - gapTo(at, b));

const leftToTrace = () => tracing.lines.map(({ line }) => line);

/** What a click would make. @param {Point} at */
function offerAt(at, pixels = REACH) {
  const [[gap], [line]] = [tracing.gaps, leftToTrace()].map((some) => linesAt(at, some, pixels));
  return gap ? { kind: kindOfWay(), line: gap } : line && { kind: tracing.kind, line };
}

/** The user's own barrier at a point. @param {Point} at @param {number} pixels */
const barrierAt = (at, pixels) =>
  thingsOn(state.floor, "barrier").findLast((thing) => {
    const corners = outlineOf(itemOf(thing));
    return corners
      .slice(1)
      .some((end, side) => gapTo(at, [corners[side], end]) <= metresIn(pixels));
  });

/** @param {Point[][]} lines @param {Point[]} box */
function preview(lines, box = []) {
  const path = (/** @type {Point[][]} */ some) => pathOf(some.map((line) => line.map(onScreen)));
  fill(byId("pointed"), [
    lines.length > 0 && svg("path", { class: "halo", d: path(lines) }),
    box.length > 0 && svg("path", { class: "guide box", d: `${path([box])}z` }),
  ]);
}

/** Marks the line that a click would take. @param {Point | null} at */
export function pointAt(at) {
  const offer = at && state.tool === "trace" && offerAt(at);
  preview(offer ? [offer.line] : []);
}

/** A click takes a line, a drag along one makes a door, and any other drag sweeps. @param {Point} from @param {Press} press @returns {Drag} */
export function trace(from, press) {
  const pixels = press.pointerType === "touch" ? FINGERS_REACH : REACH;
  const under = linesAt(from, [...ownSides().map(({ line }) => line), ...leftToTrace()], pixels);
  let to = from;
  /** @returns {Stretch | undefined} */
  const stretch = () => {
    const [line] = linesAt(to, under, 2 * pixels);
    return line && [nearestOn(from, ...line), nearestOn(to, ...line)];
  };
  const isInTheBox = (/** @type {Point} */ end) => isWithin(end, boundsOf([from, to]));
  return {
    move(point) {
      to = point;
      const along = stretch();
      if (along) preview([along]);
      else preview(wallsAmong(isInTheBox), cornersOf(boundsOf([from, to])));
    },
    end(moved) {
      preview([]);
      const [along, offer] = [stretch(), offerAt(from, pixels)];
      if (!moved)
        return offer ? make(offer.kind, [offer.line]) : pick(barrierAt(from, pixels) ?? null);
      if (!along) sweep(isInTheBox);
      else if (distance(...along) > metresIn(3)) make(kindOfWay(), [along]);
    },
  };
}

/** Clears a box, or a small square at a click. @param {Point} from @returns {Drag} */
export function erase(from) {
  const [[x, y], half] = [from, metresIn(RUBBER)];
  /** @type {Point[]} */
  let spanned = [
    [x - half, y - half],
    [x + half, y + half],
  ];
  return {
    move(to) {
      // A drag straight along a line has some width too.
      const [low, high] = boundsOf([from, to]);
      const spare = [0, 1].map((axis) => Math.max(0, half - (high[axis] - low[axis])) / 2);
      spanned = [
        [low[0] - spare[0], low[1] - spare[1]],
        [high[0] + spare[0], high[1] + spare[1]],
      ];
      preview([], cornersOf(boundsOf(spanned)));
    },
    end() {
      preview([]);
      const polygon = cornersOf(boundsOf(spanned)).map((corner) => toPlace(corner));
      edit((content) => (state.picked = append(content, "barrier", { kind: "opening", polygon })));
      pick(state.picked);
    },
  };
}

function update() {
  const isOn = state.tool === "trace";
  const isShown = isOn || state.tool === "eraser" || SNAPPING.includes(state.tool);
  Object.assign(tracing, { lines: isShown ? untraced() : [], gaps: isOn ? gaps() : [] });
  const drawn = (/** @type {boolean} */ doors) =>
    pathOf(tracing.lines.filter(({ mayBeADoor }) => mayBeADoor === doors).map(({ line }) => line));
  byId("plan-lines").classList.toggle("faint", !isOn);
  fill(byId("plan-lines"), [
    svg("path", { class: "plan-line", d: drawn(false) }),
    svg("path", { class: "plan-line maybe-door", d: drawn(true) }),
    svg("path", { class: "doorway", d: pathOf(tracing.gaps) }),
  ]);
  tell("tracing");
}

function paintErasures() {
  const drawn = (/** @type {Point[]} */ outline) =>
    svg("path", { class: "erased", d: pathOf([outline]) });
  fill(byId("erased"), erasures().map(drawn));
}

async function begin() {
  if (state.tool !== "trace" || hasLines() || state.isBusy) return;
  try {
    await findLines();
  } finally {
    if (hasLines()) update();
    else useTool("wall"); // Walls can still be drawn by hand.
  }
}

on(["committed", "site", "floor", "tool"], () => {
  preview([]);
  update();
  // By then the toolbar has put down a tool that does not suit this floor.
  queueMicrotask(() => begin().catch(complain));
});
on(["content", "site", "floor"], paintErasures);
on(["viewport"], () => preview([]));
