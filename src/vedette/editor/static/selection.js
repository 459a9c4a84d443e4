/** Selecting several things, and going from one thing to the next. */

import { importedHere } from "./choices.js";
import { byId, fill, pathOf, svg } from "./dom.js";
import { goToFloor } from "./floors.js";
import { boundsOf, cornersOf, isWithin } from "./geometry.js";
import { announce } from "./notices.js";
import { floorOf, isSame } from "./scenario.js";
import { on, pick, pickSeveral, state, useTool } from "./state.js";
import { shapeOf, thingsHere, titleOf } from "./things.js";
import { bringIntoView, onScreen } from "./viewport.js";

/** @import { Drag, Pick, Point } from "./types.js" */

/** @param {Pick} thing */
export const isPicked = (thing) => state.selection.some((each) => isSame(each, thing));

/** Adds a thing to the selection, or takes it out. @param {Pick} thing */
export function toggle(thing) {
  const others = state.selection.filter((each) => !isSame(each, thing));
  pickSeveral(isPicked(thing) ? others : [...others, thing]);
}

export function pickAll() {
  useTool("select");
  pickSeveral(thingsHere());
}

/** Selects a thing, and shows it. @param {Pick} thing */
export function goTo(thing) {
  goToFloor(floorOf(thing));
  useTool("select");
  pick(thing);
  bringIntoView(shapeOf(thing));
}

/** @param {1 | -1} step */
export function pickNext(step) {
  const all = thingsHere();
  const at = all.findIndex(isPicked);
  const next = all.at(at < 0 ? Math.min(0, step) : (at + step) % all.length);
  if (next) goTo(next);
}

/**
 * A box that selects all that is wholly inside it: the user's own things, or else imported lines.
 * @param {Point} from
 * @param {boolean} adds
 * @returns {Drag}
 */
export function boxing(from, adds) {
  const kept = adds ? state.selection : [];
  let box = boundsOf([from]);
  return {
    move(to) {
      box = boundsOf([from, to]);
      fill(byId("sketch"), [
        svg("path", { class: "guide box", d: pathOf([cornersOf(box).map(onScreen)], true) }),
      ]);
    },
    end(moved) {
      fill(byId("sketch"), []);
      const isInside = (/** @type {Point} */ point) => isWithin(point, box);
      const isCaught = (/** @type {Pick} */ thing) => {
        const shape = shapeOf(thing);
        return shape.length && shape.every(isInside) && !(adds && isPicked(thing));
      };
      const own = (moved ? thingsHere() : []).filter(isCaught);
      const imported = moved && !own.length ? importedHere().map(({ thing }) => thing) : [];
      const caught = [...own, ...imported.filter(isCaught)];
      pickSeveral([...kept, ...caught]);
    },
  };
}

on(["picked"], () => {
  const { picked, selection } = state;
  announce(
    `${picked ? titleOf(picked) : selection.length ? `${selection.length} things` : "Nothing"} selected.`,
  );
});
