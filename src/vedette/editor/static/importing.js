/** Bringing in a plan, to start from or in another's place, and a list of cameras. */

import { Refusal, call, upload } from "./api.js";
import { byId, html } from "./dom.js";
import { changed, complain } from "./files.js";
import { addFloor } from "./floor_changes.js";
import { floorNames, groundOf, takesAPlan } from "./floors.js";
import { commit } from "./history.js";
import { ask, banner, dismiss, field, paragraphs } from "./notices.js";
import { withProgress } from "./progress.js";
import { listFile } from "./scenario.js";
import { on, pick, state } from "./state.js";

const picker = /** @type {HTMLInputElement} */ (byId("picker"));
/** @typedef {"plan" | "list" | null} Purpose */
/** What the button that opened the picker was for. @type {Purpose} */
let purpose = null;

/** Of files that come together, the one that names the others. @param {File[]} files @param {AbortSignal} signal */
async function uploaded(files, signal) {
  const names = [];
  for (const file of files) {
    names.push(await upload(file, signal));
    if (files.length > 1 && names.at(-1) !== file.name) {
      throw new Refusal(
        `${file.name} cannot keep its name beside the scenario, and its fellows need it. Rename them.`,
        "",
      );
    }
  }
  return names.find((name) => /\.(shp|ya?ml)$/i.test(name)) ?? names[0];
}

/**
 * Sends any files, and makes the change that the server works out from them.
 * @param {object} asked
 * @param {File[]} files
 * @returns {Promise<boolean>} Whether it was made.
 */
export async function bringIn(asked, files) {
  dismiss("error");
  const found = await withProgress(`Opening ${files[0]?.name ?? "the floor"}`, async (signal) =>
    changed({ ...asked, ...(files.length > 0 && { file: await uploaded(files, signal) }) }, signal),
  );
  if (!found?.content) return false;
  commit(found.content);
  if (found.notes.length) banner("notes", found.notes.join(" "));
  return true;
}

/** @param {File[]} files */
async function useAsList(files) {
  const text = `It takes the place of ${listFile()}, which stays on disk.`;
  if (
    listFile() &&
    (await ask("Use another camera list?", paragraphs([text]), ["Cancel", "Replace"])) !== "Replace"
  )
    return;
  await bringIn({ kind: "list", floor: floorNames()[state.floor] }, files);
}

/** Asks what a further plan is for. @param {File[]} files @param {boolean} mayBeAList */
async function useAsPlan(files, mayBeAList) {
  const floor = floorNames()[state.floor];
  const page = html("input", {
    type: "number",
    name: "page",
    min: 1,
    required: true,
    value: groundOf().page ?? 1,
  });
  const isPdf = /\.pdf$/i.test(files[0].name);
  const asked = () => (isPdf && page.valueAsNumber > 1 ? { page: page.valueAsNumber } : {});
  const uses = {
    ...(mayBeAList && { "Use its cameras": () => useAsList(files) }),
    "Add as a new floor": () => addFloor({ files, asked: asked() }),
    "Replace the plan": () => bringIn({ kind: "replace-plan", floor, ...asked() }, files),
  };
  const text = `It can replace the plan${floor ? ` of floor ${floor}` : ""}, and all that you have drawn is kept. Or it can become a new floor. Either can be undone.`;
  const body = [...paragraphs([text]), isPdf && field("Page", page)];
  const chosen = await ask(`What is ${files[0].name} for?`, body, ["Cancel", ...Object.keys(uses)]);
  await uses[/** @type {keyof uses} */ (chosen)]?.();
}

/** @param {File[]} files @param {Purpose} wanted */
async function receive(files, wanted) {
  if (!files.length || state.frozen || state.isBusy) return;
  if (!state.content) return bringIn({ kind: "start" }, files);
  const { plan, list } = await call("uses", { name: files[0].name });
  // Of a file that is neither, the server says how to convert it.
  if (!plan || (list && (wanted === "list" || !takesAPlan()))) return useAsList(files);
  if (takesAPlan()) return useAsPlan(files, list && wanted !== "plan");
  banner(
    "error",
    "A grid, a graph or a building model cannot take another plan. Start a new scenario from it.",
  );
}

/** @param {Purpose} wanted */
export function chooseFiles(wanted) {
  purpose = wanted;
  picker.click();
}

/** Only ever on request: from then on, the list's own changes do not count. */
export async function copyListIn() {
  const text = `From then on the scenario holds these cameras itself, and later changes to ${listFile()} will not count.`;
  if (
    (await ask("Copy the list into the scenario?", paragraphs([text]), ["Cancel", "Copy"])) !==
    "Copy"
  )
    return;
  const { content } = await changed({ kind: "inline" });
  state.listedCount = 0;
  commit(content);
  if (state.picked?.type === "listed") pick({ type: "sensor", index: state.picked.index });
}

picker.addEventListener("change", async () => {
  await receive([...(picker.files ?? [])], purpose).catch(complain);
  picker.value = "";
});
byId("choose").addEventListener("click", () => chooseFiles("plan"));
byId("blank").addEventListener("submit", (event) => {
  event.preventDefault();
  const form = new FormData(/** @type {HTMLFormElement} */ (event.target));
  changed({ kind: "blank", size: [Number(form.get("east")), Number(form.get("north"))] })
    .then(({ content }) => commit(content))
    .catch(complain);
});
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  receive([...(event.dataTransfer?.files ?? [])], null).catch(complain);
});

on(["committed"], () => {
  dismiss("notes");
  byId("start").hidden = Boolean(state.content);
  document.body.classList.toggle("starting", !state.content);
});
