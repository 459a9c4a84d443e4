/** The imported lines of the floor that is shown: fetching them, pointing at one, and marking some. */

import { call, latestOnly } from "./api.js";
import { kindOf, styleOf } from "./barrier_kinds.js";
import { importedHere, keyOf, lineOf } from "./choices.js";
import { byId, fill, pathOf, svg } from "./dom.js";
import { complain } from "./files.js";
import { distance, nearestOn } from "./geometry.js";
import { committed } from "./history.js";
import { strokeOf } from "./paint_site.js";
import { itemOf, outlineOf } from "./scenario.js";
import { on, pickSeveral, state, tell } from "./state.js";
import { metresIn } from "./viewport.js";

/** @import { Content, Point, Thing } from "./types.js" */

/** Pixels within which a click, and a tap, is on a line. */
const [REACH, FINGERS_REACH] = [6, 16];
/** Pixels by which a door counts as nearer than a wall that is drawn through it, for each rank. */
const HEAD_START = 1;

/** The floor and the edition of its drawing, for which the lines were last fetched. */
let fetchedFor = "";

const fetchLines = latestOnly(async () => {
  const [floor, content, before] = [state.floor, committed(), state.imported];
  const wanted = `${floor} ${state.site?.edition}`;
  if (!content || !state.site || wanted === fetchedFor) return;
  const found = await call("imported", { content, floor, known: before?.edition });
  fetchedFor = wanted;
  /** @type {Map<number, Set<string>>} */
  const chosen = new Map();
  for (const [index, path] of found.chosen ?? []) {
    let choice = content;
    for (const key of path) choice = choice[key];
    chosen.set(index, (chosen.get(index) ?? new Set()).add(keyOf(choice.of)));
  }
  const { edition, layers, lines } = found;
  state.imported = edition && { floor, edition, layers, chosen, lines: lines ?? before?.lines };
  // The lines of another reading have other numbers.
  const kept = state.selection.filter((thing) => thing.type !== "imported");
  if (edition !== before?.edition && kept.length < state.selection.length) pickSeveral(kept);
  tell("imported", "panel");
});

/** @param {Thing} thing @param {Content} item */
const isMoved = (thing, item) => item.line !== lineOf(thing)?.read.line;

/** All its lines, in metres. @param {Thing} thing @returns {Point[][]} */
export function strokesOf(thing, item = itemOf(thing)) {
  return item && isMoved(thing, item) ? [outlineOf(item)] : (lineOf(thing)?.shape ?? []);
}

/** Metres to the nearest of some lines, or 0 inside the solid that they bound. @param {Point} point @param {Point[][]} lines @param {boolean} isSolid */
function gapTo(point, lines, isSolid) {
  const [x, y] = point;
  let [gap, isInside] = [Infinity, false];
  for (const line of lines) {
    for (let at = 1; at < line.length; at += 1) {
      const [a, b] = [line[at - 1], line[at]];
      gap = Math.min(gap, distance(point, nearestOn(point, a, b)));
      const spansY = a[1] > y !== b[1] > y;
      if (spansY && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) isInside = !isInside;
    }
  }
  return isSolid && isInside ? 0 : gap;
}

/** The imported line at a point, if there is one. @param {Point} point @returns {Thing | undefined} */
export function importedAt(point, byAFinger = false) {
  const near = importedHere().flatMap(({ thing, item }) => {
    const isSolid = Boolean(lineOf(thing)?.solid) && !isMoved(thing, item);
    // Its own line too, which runs between the faces of a hollow wall.
    const gap = Math.min(
      gapTo(point, strokesOf(thing, item), isSolid),
      gapTo(point, [outlineOf(item)], false),
    );
    if (gap > metresIn(byAFinger ? FINGERS_REACH : REACH)) return [];
    return [{ thing, score: gap + metresIn(HEAD_START) * (kindOf(item)?.rank ?? 0) }];
  });
  return near.sort((a, b) => a.score - b.score)[0]?.thing;
}

/** What a row of a list is about, while it is pointed at. @type {Point[][]} */
let pointedOut = [];

/** @param {Point[][]} lines */
function pointOut(lines) {
  pointedOut = lines;
  paint();
}

/** The listeners by which a row shows its lines on the map. @param {() => Point[][]} lines */
export const pointingOut = (lines) => ({
  pointerenter: () => pointOut(lines()),
  focusin: () => pointOut(lines()),
  pointerleave: () => pointOut([]),
  focusout: () => pointOut([]),
});

function paint() {
  const picked = state.selection
    .filter((thing) => thing.type === "imported")
    .map((thing) => /** @type {Thing} */ (thing))
    .map((thing) => ({ thing, item: itemOf(thing) }))
    .filter(({ item }) => item);
  const outlines = picked.flatMap(({ thing, item }) => strokesOf(thing, item));
  fill(byId("imported"), [
    outlines.length > 0 && svg("path", { class: "halo", d: pathOf(outlines) }),
    // The plan itself follows a drag only when that ends.
    ...picked
      .filter(({ thing, item }) => isMoved(thing, item))
      .map(({ item }) => svg("path", { ...strokeOf(styleOf(item)), d: pathOf([outlineOf(item)]) })),
    pointedOut.length > 0 && svg("path", { class: "pointed-out", d: pathOf(pointedOut) }),
  ]);
}

on(["site", "floor"], () => fetchLines().catch(complain));
on(["committed", "floor"], () => (pointedOut = []));
on(["content", "picked", "imported", "floor"], paint);
