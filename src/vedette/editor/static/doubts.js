/** The doubtful lines that matter, beside the figure, and the buttons that settle a doubt. */

import { ofKind } from "./barrier_kinds.js";
import { addChoice } from "./choices.js";
import { takingContacts } from "./contacts.js";
import { button, buttons, byId, folded, html, note, refill } from "./dom.js";
import { floorNames, goToFloor } from "./floors.js";
import { boundsOf } from "./geometry.js";
import { edit } from "./history.js";
import { pointingOut } from "./imported.js";
import { on, state } from "./state.js";
import { centreOn } from "./viewport.js";

/** @import { Content, Doubt, RankedDoubt } from "./types.js" */

/**
 * A button for each thing that a doubtful line may be.
 * @param {string} kind What it is drawn as.
 * @param {boolean} several
 * @param {(content: Content, changes: Content) => unknown} write Puts a verdict into a choice.
 */
export function verdicts(kind, several, write) {
  const noun = kind === "glass" ? kind : several ? `${kind}s` : `a ${kind}`;
  const settle = (/** @type {Content} */ changes) => () =>
    edit((content) => takingContacts(content, () => write(content, changes)));
  return buttons(
    button(`${several ? "All are" : "It is"} ${noun}`, settle(ofKind(kind))),
    button(several ? "All only hide" : "It only hides", settle(ofKind("screen"))),
    button(several ? "None is a barrier" : "Not a barrier", settle({ delete: true })),
  );
}

/** For all the lines of a layer that are doubted for one reason. @param {number} floor @param {string} layer @param {Doubt} doubt */
export const verdictsOnAll = (floor, layer, { kind, reason }) =>
  verdicts(kind, true, (content, changes) =>
    addChoice(content, floor, { of: { layer, kind, doubt: reason }, ...changes }),
  );

/** @param {RankedDoubt} ranked */
function row({ floor, of, layer, doubt, shape, alike, effect }) {
  const [low, high] = boundsOf(shape.flat());
  const show = () => {
    goToFloor(floor);
    centreOn([(low[0] + high[0]) / 2, (low[1] + high[1]) / 2]);
  };
  const where = floorNames().length > 1 ? ` on floor ${floorNames()[floor]}` : "";
  return html(
    "li",
    pointingOut(() => (floor === state.floor ? shape : [])),
    html(
      "button",
      { class: "reason", title: "Show it on the map", click: show },
      `This one${where} ${doubt.why}.`,
    ),
    note(effect),
    verdicts(doubt.kind, false, (content, changes) =>
      addChoice(content, floor, { of, ...changes }),
    ),
    alike > 1 &&
      folded(`All ${alike} like it on the layer ${layer}`, [verdictsOnAll(floor, layer, doubt)]),
  );
}

let shown = "[]";

on(["answer"], () => {
  const { doubts } = state;
  if (JSON.stringify(doubts) === shown) return;
  shown = JSON.stringify(doubts);
  byId("doubts").hidden = !doubts.length;
  refill(byId("doubt-list"), doubts.map(row));
});
