/** Opening and saving the scenario, and keeping unsaved work safe. */

import { Refusal, call, latestOnly, open } from "./api.js";
import { byId, html } from "./dom.js";
import { commit, committed, isSaved, lockedDuring, startFrom } from "./history.js";
import { ask, banner, dismiss, paragraphs } from "./notices.js";
import { on, state, tell } from "./state.js";

/** @import { Content } from "./types.js" */

const POLL = 700;
/** What the server has of the work, as JSON. */
let kept = "null";
/** Saves and reloads so far, by which a poll knows that its news is old. */
let turns = 0;
/** A stamp of the maps and lists that the scenario names. */
let otherFiles = "";
let unreadable = false;

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  if (error.kind === "conflict") offerBoth();
  else if (error.kind === "tab")
    freeze("This scenario is now open in another tab or editor.", {
      "Edit it here": () => location.reload(),
    });
  else if (error.kind !== "offline") banner("error", error.message);
  else if (kept === JSON.stringify(committed()))
    freeze("The editor has stopped. Run vedette edit again: your work is kept.", {});
  else
    freeze(
      "The editor has stopped, and all but your last change is kept. Run vedette edit again.",
      { "Download it all": download },
    );
}

/** @param {string} text @param {Record<string, () => unknown>} choices */
function freeze(text, choices) {
  state.frozen = true;
  banner("frozen", text, choices);
  tell("file");
}

function download() {
  const href = URL.createObjectURL(new Blob([JSON.stringify(committed(), null, 2)]));
  html("a", { href, download: state.name.replace(/\.\w+$/, ".json") }).click();
}

export const keep = latestOnly(async () => {
  const content = JSON.stringify(committed());
  if (content === kept) return;
  await call("keep", { content: committed(), saved: isSaved() });
  kept = content;
});

/** @param {string} name @param {object} asked */
function inTurn(name, asked) {
  turns += 1;
  return call(name, asked).finally(() => (turns += 1));
}

export async function save() {
  if (!committed() || state.frozen) return;
  if (document.activeElement?.matches("input, select")) byId("map").focus(); // A field may hold a change.
  await keep();
  const content = JSON.stringify(committed());
  await inTurn("save", { content: committed() });
  [state.saved, kept] = [content, content];
  for (const key of ["recovered", "gone"]) dismiss(key);
  tell("file");
}

/** @param {{ name: string, content: Content | null, saved: Content | null, otherFiles: string }} opened */
function adopt({ name, content, saved, otherFiles: stamp }) {
  otherFiles = stamp;
  state.name = name;
  state.saved = JSON.stringify(saved);
  kept = JSON.stringify(content);
  state.picked = null;
  for (const key of ["conflict", "recovered", "error"]) dismiss(key);
  startFrom(content);
}

/** @param {{ content?: Content | null }} mine */
async function reload(mine = {}) {
  const opened = await lockedDuring(inTurn("reload", mine)).catch((error) => {
    unreadable = true;
    throw error;
  });
  adopt(opened);
  if (opened.copy) banner("copy", `Your version is saved as ${opened.copy}.`);
}

async function discard() {
  const text = "The file stays as it is on disk. This cannot be undone.";
  if (
    (await ask("Discard your unsaved changes?", paragraphs([text]), ["Cancel", "Discard"])) ===
    "Discard"
  )
    await reload();
}

function offerBoth() {
  if (document.getElementById("banner-conflict")) return;
  dismiss("recovered");
  banner(
    "conflict",
    `${state.name} has changed on disk, and you have changes here too. Nothing has been overwritten.`,
    {
      "Save mine as a copy, and load it": () => reload({ content: committed() }).catch(complain),
      "Discard mine": () => discard().catch(complain),
    },
  );
}

async function poll() {
  const before = turns;
  const { changedOnDisk, gone, otherFiles: stamp, progress } = await call("status");
  if (stamp !== otherFiles) tell("sources");
  otherFiles = stamp;
  state.progress = progress;
  if (before !== turns || turns % 2) return;
  if (gone && state.saved !== "null") {
    [state.saved, kept] = ["null", "null"];
    tell("file");
    banner("gone", `${state.name} has gone from the disk. It is kept here: Save writes it again.`);
    await keep();
  }
  if (unreadable && !changedOnDisk) dismiss("error");
  unreadable &&= changedOnDisk;
  if (!changedOnDisk) return dismiss("conflict");
  if (isSaved()) await reload();
  else offerBoth();
}

async function watch() {
  await poll().catch(complain);
  if (!state.frozen) setTimeout(watch, POLL);
}

/**
 * A new content that the server works out: again, if the user has edited meanwhile.
 * @param {object} asked
 * @param {AbortSignal} [signal]
 * @returns {Promise<{ content: Content, notes: string[] }>}
 */
export async function changed(asked, signal) {
  const edition = state.edition;
  const found = await call("change", { content: committed() ?? undefined, ...asked }, signal);
  return edition === state.edition ? found : changed(asked, signal);
}

async function upgrade() {
  const text = [
    "Version 2 lets the intruder walk at any angle, and has barriers and a response time. Expect a higher, truer figure.",
    "Unless the scenario names an objective, it becomes the miss probability. The file changes only when you save.",
  ];
  if ((await ask("Upgrade to version 2?", paragraphs(text), ["Not now", "Upgrade"])) !== "Upgrade")
    return;
  commit((await changed({ kind: "upgrade" })).content);
}

export async function begin() {
  const opened = await open();
  state.kinds = opened.kinds;
  adopt(opened);
  if (!isSaved()) {
    banner("recovered", "Your unsaved changes have been restored.", {
      Keep: () => dismiss("recovered"),
      "Discard them": () => discard().catch(complain),
    });
  }
  watch();
}

on(["committed"], () => {
  keep().catch(complain);
  if (Number(state.content?.version) !== 1) dismiss("version");
  else if (!document.getElementById("banner-version")) {
    banner(
      "version",
      "This scenario is in version 1, which has no barriers or response time, and can flatter a site.",
      {
        "Upgrade…": () => upgrade().catch(complain),
      },
    );
  }
});

on(["file"], () => {
  document.title = `${isSaved() ? "" : "• "}${state.name} - Vedette`;
  byId("file").textContent = state.name;
  byId("saved").textContent = !state.content ? "" : isSaved() ? "Saved" : "Not saved yet";
});
