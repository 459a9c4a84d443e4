/** The figure, its badge, and the warnings beside it. */

import { offersOf } from "./cures.js";
import { byId, fill, folded, html, note, refill } from "./dom.js";
import { goToFloor } from "./floors.js";
import { spotsOf, thingsOf } from "./paint_things.js";
import { floorOf } from "./scenario.js";
import { on, pick, state, useTool } from "./state.js";
import { centreOn } from "./viewport.js";

/** @import { Remark } from "./types.js" */

const WORKING = "Working it out…";
/** The badge of a proof, by how it ended. Only a finished one is green. */
const ENDINGS = {
  finished: "Proven",
  "cut short": "Cut short by the time limit",
  stalled: "Not fully proven",
  unsettled: "Not settled",
};

function noFigure() {
  const { standing, lack, remarks, site } = state;
  const prompt = (/** @type {string} */ text) => html("p", { class: "prompt" }, text);
  if (standing === "stale")
    return [
      prompt(site ? WORKING : "Opening the plan…"),
      html("progress", { "aria-label": WORKING }),
    ];
  if (lack && !remarks.some((remark) => remark.level === "error"))
    return [note("Next"), prompt(lack.prompt)];
  return [
    prompt("No figure yet"),
    note("Fix the problem in red below. Click it to see where it is."),
  ];
}

function figure() {
  const { answer, standing } = state;
  if (!answer) return noFigure();
  const ending = standing === "proven" ? (answer.ending ?? "stalled") : null;
  const badge = ending ? ENDINGS[ending] : standing === "stale" ? WORKING : "Estimate";
  const notes = ending
    ? (answer.notes ?? [])
    : answer.figure === "100%"
      ? []
      : ["The truth may be worse."];
  return [
    note(answer.of),
    html("p", { id: "figure" }, answer.figure),
    html("span", { id: "standing", title: answer.proof, "data-ending": ending }, badge),
    note(notes.join(" ")),
  ];
}

/** Each click goes to the next of the things or places that it is about. @param {Remark} remark @param {number} turn */
function show(remark, turn) {
  const [things, spots] = [thingsOf(remark), spotsOf(remark)];
  const [thing, spot] = [things[turn % things.length], spots[turn % spots.length]];
  goToFloor(thing ? floorOf(thing) : (spot?.floor ?? remark.floor ?? state.floor));
  if (thing) {
    useTool("select");
    pick(thing);
  }
  if (spot?.floor === state.floor) centreOn(spot.at);
}

/** @param {Remark} remark */
function item(remark) {
  const { level, text, detail } = remark;
  let turn = 0;
  return html(
    "li",
    { class: level },
    html("button", { title: detail, click: () => show(remark, turn++) }, text),
    offersOf(remark),
    level === "error" && detail && folded("Exactly what is wrong", [note(detail)]),
  );
}

let [shownFigure, shownRemarks] = ["", ""];

// Only what has changed is painted again, or a screen reader would repeat it.
on(["answer", "site"], () => {
  const parts = figure();
  const markup = parts.map((part) => part.outerHTML).join("");
  if (markup !== shownFigure) fill(byId("answer"), parts);
  shownFigure = markup;
  byId("answer").dataset.state =
    state.answer || state.standing === "stale" ? state.standing : "none";
  const remarks = JSON.stringify(state.remarks);
  if (remarks !== shownRemarks) refill(byId("remarks"), state.remarks.map(item));
  shownRemarks = remarks;
});
