/** Suggest: the search for cameras, its best so far, and the result to accept or discard. */

import { call } from "./api.js";
import { button, buttons, byId, fill, heading, html } from "./dom.js";
import { complain, keep } from "./files.js";
import { goToFloor } from "./floors.js";
import { commit } from "./history.js";
import { banner, paragraphs } from "./notices.js";
import { withProgress } from "./progress.js";
import { on, pick, state, tell, useTool } from "./state.js";
import { question } from "./suggest_question.js";
import { fit } from "./viewport.js";

/** @import { Suggestion } from "./types.js" */

/** Milliseconds between two questions about the best so far. */
const POLL = 300;
const dock = byId("dock");

/** @param {Suggestion | null} found */
function show(found) {
  state.suggestion = found;
  tell("answer", "views");
}

/** Brings some of its cameras into view. @param {Suggestion} found */
function reveal({ sensors }) {
  if (!sensors.some(({ floor }) => floor === state.floor))
    goToFloor(sensors[0]?.floor ?? state.floor);
  fit();
}

/** @param {Suggestion | null} accepted */
function end(accepted) {
  show(null);
  // A model that was only asked about stays out of the scenario.
  if (accepted) commit({ ...accepted.content, placement: state.content?.placement });
}

/** Hands on each better result of the task, for as long as it is wanted. @param {() => boolean} isWanted @param {(best: Suggestion) => void} take */
async function follow(isWanted, take) {
  let known = 0;
  while (isWanted()) {
    const best = await call("interim", { known });
    if (best.number && isWanted()) {
      known = best.number;
      take(best);
    }
    await new Promise((resolve) => setTimeout(resolve, POLL));
  }
}

/**
 * Searches, and shows the best cameras so far. The dock has the progress, so the map stays in view.
 * @param {object} asked
 * @returns {Promise<{ found: Suggestion | null, isAccepted: boolean }>}
 */
async function search(asked) {
  const edition = state.edition;
  /** @type {Suggestion | null} */
  let accepted = null;
  let isOn = true;
  /** @type {import("./progress.js").Display} */
  const inTheDock = (title, progress, cancel) => {
    const words = html("div", { id: "so-far", "aria-live": "polite" });
    const stop = () => {
      accepted = state.suggestion;
      cancel();
    };
    const use = button("Stop and use these", stop, true);
    use.disabled = true;
    fill(dock, [heading(title), ...progress, words, buttons(button("Cancel", cancel), use)]);
    // An empty suggestion keeps the map from being changed meanwhile.
    show({ sensors: [], chances: [], route: state.answer?.route ?? [], notes: [], content: {} });
    dock.focus();
    follow(
      () => isOn && !accepted && edition === state.edition,
      (best) => {
        fill(words, paragraphs(best.notes));
        if (use.disabled) reveal(best);
        use.disabled = false;
        show(best);
      },
    ).then(cancel, complain);
    return () => (isOn = false);
  };
  const work = async (/** @type {AbortSignal} */ signal) => {
    await keep();
    return call("task", { kind: "place", ...asked }, signal);
  };
  const result = await withProgress("Choosing cameras", work, inTheDock);
  if (edition !== state.edition) {
    banner("error", "The scenario or its files changed meanwhile, so the search has ended.");
    return { found: null, isAccepted: false };
  }
  return { found: accepted ?? (result?.cancelled ? null : result), isAccepted: accepted !== null };
}

async function suggest() {
  const asked = await question();
  if (!asked) return;
  useTool("select");
  pick(null);
  const { found, isAccepted } = await search(asked).catch((error) => {
    show(null);
    throw error;
  });
  if (!found || isAccepted) return end(found);
  fill(dock, [
    heading("Suggested cameras"),
    ...paragraphs(found.notes),
    buttons(
      button("Discard", () => end(null)),
      found.sensors.length > 0 && button("Accept", () => end(found), true),
    ),
  ]);
  reveal(found);
  show(found);
  dock.focus();
}

byId("suggest").addEventListener("click", () => suggest().catch(complain));
on(["answer"], () => (dock.hidden = !state.suggestion));
