/** The side panel's parts for the floor that is shown, and for a link. */

import { addContact, followedByContacts, takingContacts } from "./contacts.js";
import { button, buttons, heading, html, note } from "./dom.js";
import { choice, fieldsOf, tick } from "./fields.js";
import { complain } from "./files.js";
import { deleteFloor, renameFloor } from "./floor_changes.js";
import { floorNames, groundOf, isModel, takesAPlan } from "./floors.js";
import { edit } from "./history.js";
import { layersNote } from "./imported_panel.js";
import { chooseFiles } from "./importing.js";
import { LINK_KINDS, addEnd, goToEnd, ownLinks } from "./links.js";
import { removeSelection } from "./moving.js";
import { field } from "./notices.js";
import { pick, state, tell } from "./state.js";

/** @import { Content, Thing } from "./types.js" */

const UNITS = { mm: "mm", cm: "cm", m: "m", in: "inches", ft: "feet" };
const WALLS = { "": "Read from it", dark: "Dark ink", light: "Light ink", none: "I trace them" };

/** How the plan of the floor that is shown is read, and a way to replace it. */
export function planFields() {
  const { map, buildings } = groundOf();
  const title = (map ?? buildings) ? "Replace the plan…" : "Put a plan under it…";
  return [...readingFields(), takesAPlan() && buttons(button(title, () => chooseFiles("plan")))];
}

function readingFields() {
  const { held, set, number } = fieldsOf(groundOf);
  if (/\.dxf$/i.test(held.map ?? ""))
    return [
      choice("Drawn in", { "": "As it says", ...UNITS }, held.units ?? "", (units) =>
        set({ units: units || undefined }),
      ),
      layersNote(),
    ];
  if (!state.site?.measured || !state.site.picture) return [];
  return [
    held.scale == null && number("A pixel is", "pixel_size", "m", { min: 1e-6, usual: "not set" }),
    choice("Walls", WALLS, held.walls ?? "", (walls) =>
      set({ walls: walls || undefined, threshold: undefined }),
    ),
    held.walls !== "none" && number("Thinnest wall", "thinnest_wall", "m", { usual: "worked out" }),
  ];
}

/** @param {string} name */
function nameField(name) {
  const change = () =>
    renameFloor(name, input.value).catch((error) => {
      input.value = name;
      complain(error);
    });
  /** @type {HTMLInputElement} */
  const input = html("input", { type: "text", name: "floor", value: name, change });
  return field("Name", input);
}

/** Nothing, on a site without floors. */
export function floorPanel() {
  const names = floorNames();
  if (!names.length) return [];
  const name = names[state.floor];
  const showBelow = (/** @type {boolean} */ wanted) => {
    state.showsBelow = wanted;
    tell("site");
  };
  return [
    heading("This floor"),
    isModel() ? note(`Its floors come from ${state.content?.site.map}.`) : nameField(name),
    ...planFields(),
    state.floor > 0 && tick("Show the floor below", state.showsBelow, showBelow),
    !isModel() &&
      names.length > 1 &&
      buttons(button("Delete this floor", () => deleteFloor(name).catch(complain))),
  ];
}

/** @param {Thing} end */
export function linkPanel(end) {
  const within = end.within ?? 0;
  const section = (/** @type {Content} */ content) => content.site.links[within];
  const { held, set, text, number } = fieldsOf(section);
  const { ends } = ownLinks()[within];
  const names = floorNames();
  const unserved = names.filter((_, floor) => !ends.some((each) => each.floor === floor));
  const options = {
    "": "Choose a floor",
    ...Object.fromEntries(unserved.map((name) => [name, name])),
  };
  const removeLink = () => {
    pick(null);
    edit((content) => takingContacts(content, () => content.site.links.splice(within, 1)));
  };
  return [
    heading(LINK_KINDS[/** @type {keyof LINK_KINDS} */ (held.kind)] ?? "Link"),
    choice("Kind", LINK_KINDS, held.kind, (kind) => set({ kind })),
    text("Name", "name", { renamed: followedByContacts }),
    number("Length walked", "length", "m", { usual: 0 }),
    number("Further delay", "delay", "s", { usual: 0 }),
    unserved.length > 0 &&
      choice("Add an end on", options, "", (name) => addEnd(end, names.indexOf(name))),
    note(
      "It joins any two of its ends in the same time, so give the quickest. No camera sees inside it.",
    ),
    buttons(
      ...ends.map(
        ({ floor }, index) =>
          index !== end.index &&
          button(`Go to ${names[floor] ?? "its other end"}`, () => goToEnd({ ...end, index })),
      ),
    ),
    buttons(
      button("Delete", removeLink),
      ends.length > 2 && button("Delete this end", removeSelection),
      button("Add a contact", () => addContact(section)),
    ),
  ];
}
