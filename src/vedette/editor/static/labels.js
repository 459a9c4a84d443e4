/** Labels: the names of rooms. They change no figure. */

import { heading, html, note } from "./dom.js";
import { fieldsOf } from "./fields.js";
import { distance } from "./geometry.js";
import { edit } from "./history.js";
import { ask, field } from "./notices.js";
import { append, everyThing, isPlace, itemOf, toMetres, toPlace } from "./scenario.js";
import { pick, state } from "./state.js";

/** @import { Content, Point, Site, Thing } from "./types.js" */

/** @param {Point} metres */
export async function addLabel(metres) {
  const input = html("input", { type: "text", name: "text", required: true, pattern: ".*\\S.*" });
  if ((await ask("Name this room", [field("Name", input)], ["Cancel", "Add"])) !== "Add") return;
  edit(
    (content) =>
      (state.picked = append(content, "label", { text: input.value.trim(), at: toPlace(metres) })),
  );
  pick(state.picked);
}

/** @param {Thing} thing */
export function labelPanel(thing) {
  const { text } = fieldsOf((content) => itemOf(thing, content));
  return [
    heading("Label"),
    text("Text", "text", { refusal: (typed) => !typed && "A label needs some text." }),
    note("It shows in the report, and changes no figure."),
  ];
}

/** A drawing less the scenario's own labels, which the page draws as they are edited. @param {Site} drawing @param {Content} content */
export function withoutOwnLabels(drawing, content) {
  const own = everyThing("label", content)
    .map((thing) => itemOf(thing, content))
    .filter((label) => isPlace(label?.at));
  const rooms = drawing.rooms.filter(
    ([text, at]) =>
      !own.some(
        (label) =>
          String(label.text).trim() === text.trim() &&
          distance(toMetres(label.at, drawing), at) < 1,
      ),
  );
  return { ...drawing, rooms };
}
