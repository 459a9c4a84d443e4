/** The floors' tabs, and what each says of its floor. */

import { byId, fill, html } from "./dom.js";
import { complain } from "./files.js";
import { addFloor } from "./floor_changes.js";
import { floorNames, goToFloor, isModel, lacksScale } from "./floors.js";
import { on, state } from "./state.js";

const tabs = byId("tabs");
let builtFor = "";

/** @param {string} name @param {number} floor */
const tab = (name, floor) =>
  html(
    "button",
    { role: "tab", click: () => goToFloor(floor) },
    html("span", {}, name),
    html("small"),
  );

/** @param {number} floor */
function noteOn(floor) {
  const suggested = state.suggestion?.sensors.filter((sensor) => sensor.floor === floor).length;
  if (suggested) return `+${suggested}`;
  return lacksScale(floor) ? "no scale" : "";
}

function paint() {
  const { site, answer, suggestion, frozen } = state;
  const names = floorNames();
  // Tabs that were built anew for every answer would lose a click that is under way.
  if (JSON.stringify(names) !== builtFor) fill(tabs, names.map(tab));
  builtFor = JSON.stringify(names);
  const route = (suggestion ?? answer)?.route ?? [];
  [...tabs.children].forEach((each, floor) => {
    const visited = route.some((leg) => leg.floor === floor);
    each.setAttribute("aria-selected", String(floor === state.floor));
    each.setAttribute("title", visited ? "The weakest route crosses this floor" : "");
    each.classList.toggle("visited", visited);
    if (each.children[1].textContent !== noteOn(floor))
      each.children[1].textContent = noteOn(floor);
  });
  const canAdd = site?.measured && Number(state.content?.version) > 1 && !frozen && !suggestion;
  byId("add-floor").toggleAttribute("disabled", !canAdd);
  byId("add-floor").hidden = isModel();
}

byId("add-floor").addEventListener("click", () => addFloor().catch(complain));
on(["site", "floor", "answer", "file"], paint);
on(["floor"], () => tabs.children[state.floor]?.scrollIntoView({ block: "nearest" }));
