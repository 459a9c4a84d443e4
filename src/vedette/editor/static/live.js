/** After each change: the site, then an estimate, then the details, and at last the proof. */

import { call, latestOnly } from "./api.js";
import { complain } from "./files.js";
import { lacksScale, showFloor } from "./floors.js";
import { committed } from "./history.js";
import { withoutOwnLabels } from "./labels.js";
import { prove } from "./proof.js";
import { listOf } from "./scenario.js";
import { on, state, tell, useTool } from "./state.js";

/** @import { Content, Link, Site } from "./types.js" */

/** A pause in the work, after which a proof is worth starting. */
const SETTLE = 500;
let timer = 0;
let drawnFrom = "";

const refresh = latestOnly(async () => {
  const [edition, content] = [state.edition, committed()];
  if (!content) return;
  const about = JSON.stringify([content.site, content.version, content.intruder?.width]);
  if (about !== drawnFrom || content.site?.buildings) {
    const known = state.drawings.map((drawing) => drawing.edition);
    const { floors, links } = await call("site", { content, known });
    drawnFrom = about;
    if (floors) adopt(floors, links, content);
  }
  if (edition !== state.edition) return;
  const found = await call("answer", { content });
  if (edition !== state.edition) return;
  state.sensors = found.sensors ?? state.sensors.slice(0, state.listedCount);
  if (found.sensors) state.listedCount = found.sensors.length - listOf("sensor", content).length;
  const lackedScale = lacksScale();
  Object.assign(state, {
    models: found.models,
    remarks: found.remarks,
    lack: found.lack,
    ends: found.ends ?? [],
  });
  if (!lackedScale) offerScale();
  Object.assign(state, { answer: found.figure ? found : null, standing: "estimate" });
  if (!state.answer) state.late = [];
  tell("answer", "views");
  if (state.answer) timer = setTimeout(() => finish(edition).catch(complain), SETTLE);
});

/** @param {Site[]} floors One that the page has already is only its edition. @param {Link[]} links @param {Content} content */
function adopt(floors, links, content) {
  const known = new Map(state.drawings.map((drawing) => [drawing.edition, drawing]));
  state.drawings = floors.map(
    (floor) => known.get(floor.edition) ?? withoutOwnLabels(floor, content),
  );
  state.importedLinks = links;
  const shown = state.site;
  showFloor();
  if (state.site === shown) tell("site"); // The floor below may have changed.
}

function offerScale() {
  if (lacksScale()) useTool("scale");
}

/** @param {number} edition */
async function finish(edition) {
  const { remarks, late, doubts } = await call("details", { content: committed() });
  if (edition !== state.edition) return;
  Object.assign(state, { remarks: [...state.remarks, ...remarks], late, doubts });
  tell("answer");
  await prove();
}

on(["floor"], offerScale);
on(["sources"], () => (drawnFrom = ""));
on(["committed", "sources"], () => {
  clearTimeout(timer);
  Object.assign(state, { standing: "stale", suggestion: null, doubts: [] });
  tell("answer");
  refresh().catch(complain);
});
