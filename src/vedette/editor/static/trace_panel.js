/** The Trace tool's part of the side panel, which points at what may have been traced wrongly. */

import { call, latestOnly } from "./api.js";
import { button, buttons, byId, fill, heading, html, note, pathOf, refill, svg } from "./dom.js";
import { choice } from "./fields.js";
import { complain } from "./files.js";
import { groundOf } from "./floors.js";
import { between, distance, nearestOn } from "./geometry.js";
import { committed } from "./history.js";
import { hasLines, isAWay, ownSides } from "./plan_lines.js";
import { on, state } from "./state.js";
import { dropInk, make, sweep, tracing } from "./tracing.js";
import { centreOn, isInView } from "./viewport.js";

/** @import { Stretch } from "./plan_lines.js" */
/** @import { Point } from "./types.js" */

const KINDS = { wall: "A wall", door: "A door", glass: "Glass" };
/** Metres within which a leaf, its swing and its doorway lie. */
const ONE_DOOR = 1.2;
const BEWARE =
  "Check every doorway. Some look like walls on a plan, and a wall across one makes the site look safer than it is. Drag along a wall to make that stretch a door. Delete any wall that is furniture or a dimension line.";

/** Those of the floor that is shown. @type {{ at: Point, rings: Point[][] }[]} */
let sealed = [];
let shown = "";
let turn = 0;

const isOn = () => state.tool === "trace" && hasLines();
const middleOf = (/** @type {Stretch} */ line) => between(...line, 0.5);

/** Where a door seems to be drawn beside a traced wall that has no doorway. */
function doorsWithoutDoorways() {
  const sides = ownSides();
  const [ways, walls] = [true, false].map((wanted) =>
    sides.filter(({ kind }) => isAWay(kind) === wanted).map(({ line }) => line),
  );
  const isNear = (/** @type {Point} */ at, /** @type {Stretch[]} */ lines) =>
    lines.some((line) => distance(at, nearestOn(at, ...line)) <= ONE_DOOR);
  /** @type {Point[]} */
  const spots = [];
  for (const { line } of tracing.lines.filter(({ mayBeADoor }) => mayBeADoor)) {
    const at = middleOf(line);
    const isKnown = spots.some((spot) => distance(spot, at) <= ONE_DOOR);
    if (!isKnown && isNear(at, walls) && !isNear(at, [...ways, ...tracing.gaps])) spots.push(at);
  }
  return spots;
}

/** A thing to check, with a button that goes to each of its places in turn. @param {string} look @param {string} text @param {Point[]} spots */
const check = (look, text, spots) =>
  spots.length > 0 &&
  html(
    "li",
    { class: look },
    html("span", {}, `${text}: ${spots.length}`),
    button("Show", () => centreOn(spots[turn++ % spots.length])),
  );

/** A picture's ink may be walls too, and then tracing takes none of it away. */
function ofTheInk() {
  if (!state.site?.picture || groundOf().walls === "none") return [];
  return [
    note("The plan's ink is read as walls too."),
    buttons(button("Use only what I trace", dropInk)),
  ];
}

/** @param {Point[]} doubtful */
function parts(doubtful) {
  const { lines, gaps } = tracing;
  const hasWalls = ownSides().some(({ kind }) => kind === "wall");
  const skipped = lines.filter(({ mayBeADoor }) => mayBeADoor).map(({ line }) => middleOf(line));
  return [
    heading("Trace"),
    choice("A click makes", KINDS, tracing.kind, (kind) => (tracing.kind = kind)),
    ...ofTheInk(),
    hasWalls && html("p", { class: "beware" }, BEWARE),
    html(
      "ul",
      {},
      check(
        "sealed",
        "Rooms with no way in",
        sealed.map(({ at }) => at),
      ),
      check("doubt", "Doors drawn at an unbroken wall", doubtful),
      check("doorway", "Gaps, which cameras see through", gaps.map(middleOf)),
      check("maybe-door", "Lines left out, as they may be doors", skipped),
    ),
    !lines.length && note("No line is left to trace. The Wall tool draws any other."),
    buttons(
      gaps.length > 0 && button("Put a door in each gap", () => make("door", tracing.gaps), true),
      lines.length > skipped.length && button("Make walls of all in view", () => sweep(isInView)),
    ),
  ];
}

function paint() {
  byId("tracing").hidden = !isOn();
  if (!isOn()) return void fill(byId("to-check"), []);
  const doubtful = doorsWithoutDoorways();
  fill(byId("to-check"), [
    svg("path", { class: "sealed", d: pathOf(sealed.flatMap(({ rings }) => rings)) }),
    ...doubtful.map(([cx, cy]) => svg("circle", { class: "doubt", cx, cy, r: ONE_DOOR * 0.7 })),
  ]);
  // Buttons that were replaced for nothing would lose a click that is under way.
  const fresh = fill(html("div"), parts(doubtful));
  const key = JSON.stringify([fresh.innerHTML, state.edition, state.floor]);
  if (key !== shown) refill(byId("tracing"), [...fresh.children]);
  shown = key;
}

let asked = "";
const findSealedRooms = latestOnly(async () => {
  const about = () => `${state.edition} ${state.floor}`;
  if (!isOn() || asked === about()) return;
  const mine = (asked = about());
  const { rooms } = await call("sealed", { content: committed(), floor: state.floor });
  if (mine === about()) sealed = rooms;
  paint();
});

on(["floor", "tool"], () => ([sealed, asked] = [[], ""]));
on(["tracing"], () => {
  paint();
  queueMicrotask(() => findSealedRooms().catch(complain));
});
