/** The buttons for slow work: suggesting cameras, the audit and the report. */

import { base, call } from "./api.js";
import { button, byId, fill, html } from "./dom.js";
import { choice } from "./fields.js";
import { complain, keep } from "./files.js";
import { goToFloor } from "./floors.js";
import { commit, committed } from "./history.js";
import { prove } from "./live.js";
import { ask, banner, closeDialog, field, paragraphs } from "./notices.js";
import { on, pick, state, tell, useTool } from "./state.js";
import { fit } from "./viewport.js";

/** @import { Content, Suggestion } from "./types.js" */

const QUESTIONS = { add: "So many cameras", budget: "Up to a price", goal: "A miss of at most, %" };

/**
 * Shows the work's progress until it ends.
 * @param {string} title
 * @param {object} task
 * @returns {Promise<any>} Null if it was cancelled, or is of a scenario that has since changed.
 */
async function slowly(title, task) {
  const edition = state.edition;
  const stopped = ask(
    title,
    [html("progress"), html("p", { id: "working", class: "quiet" }, "Starting…")],
    ["Cancel"],
  );
  try {
    await keep();
    const done = call("task", { content: committed(), ...task });
    const found = await Promise.race([
      done,
      stopped.then(() => call("cancel")).then(() => ({ cancelled: true })),
    ]);
    if (found.cancelled) return null;
    if (edition === state.edition) return found;
    banner("error", "The scenario or its files changed meanwhile, so the result is void.");
    return null;
  } finally {
    closeDialog();
    byId("working").remove();
    prove().catch(complain);
  }
}

/** With a model to choose, if the scenario names none. @returns {Promise<{ content: Content, options: object } | null>} */
async function question() {
  const number = (/** @type {number} */ value, /** @type {number} */ max = 1e9) =>
    html("input", { type: "number", min: 0.001, max, step: "any", value, required: true });
  let kind = "add";
  const [amount, fov, range, detect] = [number(4), number(90, 360), number(12), number(20, 99.9)];
  const { placement, sensor_defaults: defaults } = committed() ?? {};
  const lacksModel =
    !placement?.models?.length && !(defaults?.detect && (defaults.range || defaults.pixels));
  const model = [
    html("p", { class: "quiet" }, "Fixed cameras like this, on the walls:"),
    field("Field of view", fov, "°"),
    field("Range", range, "m"),
    field("Detects per look", detect, "%"),
  ];
  const known = `They go ${placement?.mounts ? "on the scenario's mounts" : "on the walls"}, and are ${placement?.models?.length ? "of its models" : "as under Cameras in general"}.`;
  const body = [
    choice("Find", QUESTIONS, kind, (chosen) => (kind = chosen)),
    field("Amount", amount),
    ...(lacksModel ? model : [html("p", { class: "quiet" }, known)]),
  ];
  if ((await ask("Suggest cameras", body, ["Cancel", "Suggest"])) !== "Suggest") return null;
  const content = committed() ?? {};
  if (lacksModel) {
    const models = [
      {
        name: "camera",
        fov: fov.valueAsNumber,
        range: range.valueAsNumber,
        detect: detect.valueAsNumber / 100,
        headings: 8,
      },
    ];
    content.placement = { ...content.placement, models };
  }
  return { content, options: { [kind]: amount.valueAsNumber / (kind === "goal" ? 100 : 1) } };
}

async function suggest() {
  const asked = await question();
  /** @type {Suggestion | null} */
  const found = asked && (await slowly("Choosing cameras", { kind: "place", ...asked }));
  if (!found) return;
  useTool("select");
  pick(null);
  if (!found.sensors.some(({ floor }) => floor === state.floor))
    goToFloor(found.sensors[0]?.floor ?? state.floor);
  fit();
  const end = (/** @type {boolean} */ accepted) => {
    state.suggestion = null;
    // A model that was only asked about stays out of the scenario.
    if (accepted) commit({ ...found.content, placement: state.content?.placement });
    tell("answer", "views");
  };
  const choices = [
    button("Discard", () => end(false)),
    found.sensors.length > 0 && button("Accept", () => end(true), true),
  ];
  fill(byId("dock"), [
    html("h2", {}, "Suggested cameras"),
    ...paragraphs(found.notes),
    html("div", { class: "buttons" }, ...choices),
  ]);
  state.suggestion = found;
  tell("answer", "views");
}

async function audit() {
  const found = await slowly("Auditing the plan", { kind: "audit" });
  if (!found) return;
  const row = (/** @type {"th" | "td"} */ tag, /** @type {string[]} */ cells) =>
    html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const table = html(
    "table",
    {},
    row("th", found.columns),
    ...found.rows.map((/** @type {string[]} */ cells) => row("td", cells)),
  );
  await ask("If things go wrong", [table, ...paragraphs(found.notes)], ["Close"]);
}

async function report() {
  if (!(await slowly("Writing the report", { kind: "report" }))) return;
  const href = new URL("report", base).href;
  const text =
    "It is one page that works offline, and prints well to PDF. It shows the weakest route, so keep it confidential.";
  const chosen = await ask("The report is ready", paragraphs([text]), [
    "Close",
    "Download",
    "Open",
  ]);
  if (chosen === "Open") window.open(href, "_blank", "noopener");
  if (chosen === "Download")
    html("a", { href, download: state.name.replace(/\.\w+$/, "-report.html") }).click();
}

for (const [id, work] of Object.entries({ suggest, audit, report })) {
  byId(id).addEventListener("click", () => work().catch(complain));
}

on(["answer", "file"], () => {
  const ready = Boolean(state.answer) && !state.frozen && !state.suggestion;
  byId("dock").hidden = !state.suggestion;
  byId("suggest").toggleAttribute("disabled", !ready || !state.site?.toScale);
  byId("audit").toggleAttribute("disabled", !ready || !state.sensors.length);
  byId("report").toggleAttribute("disabled", !ready);
});

on(["file"], () => {
  const working = document.getElementById("working");
  if (working && state.progress)
    working.textContent = `${state.progress[0].toUpperCase()}${state.progress.slice(1)}…`;
});
