/** The figure, and the warnings beside it. */

import { byId, fill, html } from "./dom.js";
import { goToFloor } from "./floors.js";
import { spotsOf, thingsOf } from "./paint_things.js";
import { floorOf } from "./scenario.js";
import { on, pick, state, useTool } from "./state.js";
import { centreOn } from "./viewport.js";

/** @import { Remark } from "./types.js" */

const STANDINGS = { stale: "Working it out…", estimate: "Estimate", proven: "Proven" };

function figure() {
  const { answer, standing, lack, remarks, progress } = state;
  const failed = remarks.some((remark) => remark.level === "error");
  if (!answer) {
    const waiting =
      standing === "stale" ? "Working it out…" : "There is no figure until this is mended:";
    return [
      html("p", { class: "quiet" }, lack && !failed ? "Next" : ""),
      html("p", { class: "prompt" }, lack && !failed ? lack.prompt : waiting),
    ];
  }
  const notes =
    standing === "proven"
      ? (answer.notes ?? [])
      : [answer.figure === "100%" ? "" : "The truth may be worse.", progress && "Proving it…"];
  return [
    html("p", { class: "quiet" }, answer.of),
    html("p", { id: "figure" }, answer.figure),
    html("span", { id: "standing", title: answer.proof }, STANDINGS[standing]),
    html("p", { class: "quiet" }, notes.join(" ")),
  ];
}

/** @param {Remark} remark */
function show(remark) {
  const [[thing], [spot]] = [thingsOf(remark), spotsOf(remark)];
  goToFloor(thing ? floorOf(thing) : (spot?.floor ?? remark.floor ?? state.floor));
  if (thing) {
    useTool("select");
    pick(thing);
  }
  if (spot?.floor === state.floor) centreOn(spot.at);
}

on(["answer", "file"], () => {
  fill(byId("answer"), figure()).dataset.state =
    state.answer || state.standing === "stale" ? state.standing : "none";
});

on(["answer"], () => {
  const items = state.remarks.map((remark) =>
    html("li", { class: remark.level }, html("button", { click: () => show(remark) }, remark.text)),
  );
  fill(byId("remarks"), items);
});
