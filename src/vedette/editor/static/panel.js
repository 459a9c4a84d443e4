/** The side panel, which shows one of its pages at a time. */

import { byId, fill, html, refill } from "./dom.js";
import { hasImports, importedPanel } from "./imported_panel.js";
import { modelsPanel } from "./models_panel.js";
import { sitePanel } from "./site_panel.js";
import { on, state } from "./state.js";
import { selectionPanel } from "./thing_panels.js";
import { editable } from "./things.js";

const panel = byId("panel");
/** Each page's title, and what makes its parts. @type {Record<string, () => import("./dom.js").Child[]>} */
const PAGES = {
  Selected: selectionPanel,
  Site: sitePanel,
  Imported: importedPanel,
  Models: modelsPanel,
};

let wanted = "Selected";
let shown = "";

const hasSelection = () =>
  state.selection.some((thing) => thing.type === "listed" || editable([thing]).length);

/** @param {string} page */
function turnTo(page) {
  wanted = page;
  paint();
}

const tabs = Object.keys(PAGES).map((page) =>
  html("button", { "aria-controls": "panel", click: () => turnTo(page) }, page),
);
fill(byId("pages"), tabs);

function paint() {
  if (!state.content?.site) return;
  const isEmpty = { Selected: !hasSelection(), Imported: !hasImports() }[wanted];
  const page = isEmpty ? "Site" : wanted;
  for (const tab of tabs) tab.setAttribute("aria-pressed", String(tab.textContent === page));
  tabs[0].disabled = !hasSelection();
  tabs[2].hidden = !hasImports();
  const fresh = fill(html("div"), PAGES[page]());
  const focused = /** @type {HTMLInputElement} */ (document.activeElement);
  const typing =
    panel.contains(focused) &&
    focused.value !== focused.defaultValue &&
    focused.matches("input:is([type=text], [type=number])");
  const subject = JSON.stringify([page, state.selection, state.floor]);
  const key = subject + fresh.innerHTML;
  if (key === shown || (typing && shown.startsWith(subject))) return;
  shown = key;
  refill(panel, [...fresh.children]);
}

on(["picked"], () => state.selection.length && (wanted = "Selected"));

let waiting = 0;
/** Milliseconds for which a press holds the panel still, and between looks at whether it has ended. */
const [LONGEST_PRESS, GLANCE] = [3000, 30];

/** A button that is replaced while it is pressed loses its click. @param {number} waited */
function paintOnceReleased(waited) {
  if (panel.matches(":active") && waited < LONGEST_PRESS)
    waiting = setTimeout(() => paintOnceReleased(waited + GLANCE), GLANCE);
  else paint();
}

// A moment later, so that Tab or a click has moved the focus first, and that is kept.
on(["content", "picked", "site", "views", "panel"], () => {
  clearTimeout(waiting);
  waiting = setTimeout(() => paintOnceReleased(0));
});
