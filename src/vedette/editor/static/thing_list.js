/** The list of things, which finds and selects them on any floor. */

import { importedHere } from "./choices.js";
import { byId, html, refill } from "./dom.js";
import { floorNames } from "./floors.js";
import { floorOf } from "./scenario.js";
import { goTo, isPicked, pickAll, toggle } from "./selection.js";
import { on, state } from "./state.js";
import { allThings, titleOf } from "./things.js";

/** @import { Pick } from "./types.js" */

const MOST_ROWS = 200;
const list = /** @type {HTMLDetailsElement} */ (byId("list"));
const search = /** @type {HTMLInputElement} */ (byId("find"));
let shown = "";

/** @param {{ thing: Pick, title: string, floor: number }} found */
function row({ thing, title, floor }) {
  const id = `${thing.type} ${thing.within} ${thing.index}`;
  const isHere = floor === state.floor;
  const box = html("input", {
    type: "checkbox",
    name: `select ${id}`,
    "aria-label": `Select ${title}`,
    checked: isPicked(thing),
    disabled: !isHere,
    change: () => toggle(thing),
  });
  return html(
    "li",
    {},
    html("label", {}, box),
    html(
      "button",
      { name: id, click: () => goTo(thing) },
      title,
      !isHere && html("small", {}, floorNames()[floor]),
    ),
  );
}

function paint() {
  if (!list.open) return;
  const words = search.value.toLowerCase().split(/\s+/);
  const found = [...allThings(), ...importedHere().map(({ thing }) => thing)]
    .map((thing) => ({ thing, title: titleOf(thing), floor: floorOf(thing) }))
    .filter(({ title, floor }) =>
      words.every((word) => `${title} ${floorNames()[floor] ?? ""}`.toLowerCase().includes(word)),
    )
    .sort((a, b) => Number(b.floor === state.floor) - Number(a.floor === state.floor));
  const rest =
    found.length > MOST_ROWS
      ? `${found.length - MOST_ROWS} more. Type to find them.`
      : !found.length && "Nothing is found.";
  const rows = [
    ...found.slice(0, MOST_ROWS).map(row),
    ...(rest ? [html("li", { class: "quiet" }, rest)] : []),
  ];
  const markup = rows.map((each) => each.outerHTML).join("");
  if (markup !== shown) refill(byId("found"), rows);
  shown = markup;
}

list.addEventListener("toggle", paint);
search.addEventListener("input", paint);
byId("pick-all").addEventListener("click", pickAll);
on(["committed", "picked", "site", "answer", "imported"], paint);
