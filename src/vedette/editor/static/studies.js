/** The buttons for slow work, and what the audit and the report do. */

import { base, call } from "./api.js";
import { byId, html } from "./dom.js";
import { complain, keep } from "./files.js";
import { committed } from "./history.js";
import { ask, banner, paragraphs } from "./notices.js";
import { withProgress } from "./progress.js";
import { proofOptions } from "./proof.js";
import { on, state } from "./state.js";

/**
 * Has the server do a task, and shows its progress.
 * @param {string} title
 * @param {object} task
 * @returns {Promise<any>} Null if it was cancelled, or is of a scenario that has since changed.
 */
async function slowly(title, task) {
  const edition = state.edition;
  const found = await withProgress(title, async (signal) => {
    await keep();
    return call("task", { content: committed(), options: proofOptions(), ...task }, signal);
  });
  if (!found || found.cancelled) return null;
  if (edition === state.edition) return found;
  banner("error", "The scenario or its files changed meanwhile, so the result is void.");
  return null;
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

for (const [id, work] of Object.entries({ audit, report })) {
  byId(id).addEventListener("click", () => work().catch(complain));
}

on(["answer", "file"], () => {
  const ready = Boolean(state.answer) && !state.frozen && !state.suggestion;
  byId("suggest").toggleAttribute("disabled", !ready || !state.site?.toScale);
  byId("audit").toggleAttribute("disabled", !ready || !state.sensors.length);
  byId("report").toggleAttribute("disabled", !ready);
});
