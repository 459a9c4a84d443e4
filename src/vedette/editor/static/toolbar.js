/** The buttons of the tools, of the header and of the map, and the tool's hint. */

import { paste } from "./clipboard.js";
import { byId, html, refill, svg } from "./dom.js";
import { finish } from "./drawing.js";
import { complain, save } from "./files.js";
import { canRedo, canUndo, isSaved, redo, undo } from "./history.js";
import { showCursor } from "./key_cursor.js";
import { isArriving } from "./links.js";
import { on, state, useTool } from "./state.js";
import { TOOLS, isUsable } from "./tools.js";
import { fit, zoomIn, zoomOut } from "./viewport.js";

const ARRIVAL = "Click where it arrives, on this floor or another. Esc leaves it at the same spot.";

function paintTools() {
  if (!isUsable(state.tool)) return useTool("select");
  const buttons = Object.entries(TOOLS).map(([tool, { name, key, icon }]) =>
    html(
      "button",
      {
        "data-tool": tool,
        "aria-pressed": String(tool === state.tool),
        "aria-keyshortcuts": key,
        disabled: !isUsable(tool),
        click(event) {
          useTool(tool);
          if (event.detail === 0) showCursor(); // It was pressed with a key.
        },
      },
      svg("svg", { viewBox: "-9 -9 18 18", "aria-hidden": "true" }, icon()),
      name,
      html("kbd", { "aria-hidden": "true" }, key.toUpperCase()),
    ),
  );
  // Buttons that were replaced for nothing would lose a click that is under way.
  const markup = buttons.map((each) => each.outerHTML).join("");
  if (markup !== byId("tools").innerHTML) refill(byId("tools"), buttons);
  byId("map").dataset.tool = state.tool;
  paintHint();
}

function paintHint() {
  byId("hint").textContent = isArriving() ? ARRIVAL : TOOLS[state.tool].hint;
}

for (const [id, click] of Object.entries({
  undo,
  redo,
  fit,
  finish,
  paste,
  save: () => save().catch(complain),
  skip: showCursor,
  "zoom-in": zoomIn,
  "zoom-out": zoomOut,
})) {
  byId(id).addEventListener("click", click);
}

on(["site", "tool", "views"], paintTools);
on(["hint"], paintHint);
on(["file"], () => {
  const usable = { undo: canUndo(), redo: canRedo(), save: Boolean(state.content) && !isSaved() };
  for (const [id, enabled] of Object.entries(usable))
    byId(id).toggleAttribute("disabled", !enabled || state.frozen);
  if (state.frozen) paintTools();
});
