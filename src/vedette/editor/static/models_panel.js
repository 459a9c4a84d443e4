/** The side panel's page of camera models and their prices. */

import { modelFields } from "./camera_fields.js";
import { button, buttons, heading, html, note } from "./dom.js";
import { fieldsOf } from "./fields.js";
import { edit } from "./history.js";
import { addModel, followedByCameras, isInUse, modelsOf, offer, removeModel } from "./models.js";
import { inheritedBy } from "./optics.js";
import { freshName } from "./scenario.js";
import { state, tell } from "./state.js";

/** @import { Entry } from "./models.js" */
/** @import { Content } from "./types.js" */

/** The number of the model whose settings are shown. */
let current = 0;

/** @param {number} number */
function show(number) {
  current = number;
  tell("panel");
}

function add() {
  const name = freshName(
    "model",
    modelsOf().map((model) => model.name),
  );
  edit((content) => addModel(content, { name, orientations: 1, fov: 90, range: 12, detect: 0.2 }));
  show(modelsOf().findIndex((model) => model.name === name));
}

/** @param {Entry} model @param {number} number @param {Entry[]} all */
function row({ name, price, isOwn, isOffered }, number, all) {
  const isTheLast = isOffered && all.filter((each) => each.isOffered).length === 1;
  const box = html("input", {
    type: "checkbox",
    name: `offer ${name}`,
    "aria-label": `Suggest may use ${name}`,
    checked: isOffered,
    disabled: !isOwn || isTheLast,
    change: () => edit((content) => offer(content, name, !isOffered)),
  });
  const title = { "aria-current": number === current && "true", click: () => show(number) };
  return html(
    "li",
    {},
    html("label", {}, box),
    html("button", title, name, html("small", {}, price ? `price ${price}` : "no price")),
  );
}

/** A model that turns has no `headings`. @param {Content} _ @param {Content} changes */
const fixedOrTurning = (_, changes) =>
  changes.orientations > 1 ? { ...changes, headings: undefined } : changes;

/** @param {Entry} model @param {Entry[]} all */
function settings(model, all) {
  const fields = fieldsOf(model.section, fixedOrTurning);
  const refusal = (/** @type {string} */ name) =>
    (!name || all.some((other) => other !== model && other.name === name)) &&
    "A model needs a name of its own.";
  const isUsed = isInUse(state.content ?? {}, model);
  return [
    heading(model.name),
    fields.text("Name", "name", { refusal, ...(model.isOwn && { renamed: followedByCameras }) }),
    fields.number("Price", "price", "", { min: 0.001, usual: model.price ?? "not set" }),
    ...modelFields(fields, inheritedBy(fields.held)),
    isUsed
      ? note("It is in use, so it cannot be deleted.")
      : buttons(button("Delete this model", () => edit((content) => removeModel(content, model)))),
  ];
}

export function modelsPanel() {
  if (Number(state.content?.version) === 1)
    return [note("Upgrade the scenario to give it models.")];
  const all = modelsOf();
  current = Math.max(0, Math.min(current, all.length - 1));
  return [
    heading("Camera models"),
    note(
      `The cameras that you could buy, with prices in any one currency. ${all.length ? "Suggest may use those that are ticked." : ""}`,
    ),
    html("ul", { class: "rows" }, ...all.map(row)),
    buttons(button("Add a model", add)),
    ...(all.length ? settings(all[current], all) : []),
  ];
}
