/** Bringing in a plan to start from, and a list of cameras. */

import { Refusal, upload } from "./api.js";
import { byId } from "./dom.js";
import { changed, complain } from "./files.js";
import { commit } from "./history.js";
import { ask, banner, dismiss, paragraphs } from "./notices.js";
import { listFile } from "./scenario.js";
import { on, pick, state } from "./state.js";

const picker = /** @type {HTMLInputElement} */ (byId("picker"));

/** Of files that come together, the one that names the others. @param {File[]} files */
export async function uploaded(files) {
  const names = [];
  for (const file of files) {
    names.push(await upload(file));
    if (files.length > 1 && names.at(-1) !== file.name) {
      throw new Refusal(
        `${file.name} cannot keep its name beside the scenario, and its fellows need it. Rename them.`,
        "",
      );
    }
  }
  return names.find((name) => /\.(shp|ya?ml)$/i.test(name)) ?? names[0];
}

/** @param {File[]} files */
async function bringIn(files) {
  if (!files.length || state.frozen) return;
  const text = `It takes the place of ${listFile()}, which stays on disk.`;
  if (
    listFile() &&
    (await ask("Use another camera list?", paragraphs([text]), ["Cancel", "Replace"])) !== "Replace"
  )
    return;
  dismiss("error");
  banner("notes", `Reading ${files[0].name}…`, {});
  try {
    const file = await uploaded(files);
    const { content, notes } = await changed({ kind: state.content ? "list" : "start", file });
    commit(content);
    dismiss("notes");
    if (notes.length) banner("notes", notes.join(" "));
  } catch (error) {
    dismiss("notes");
    complain(error);
  }
}

export const chooseFiles = () => picker.click();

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
  await bringIn([...(picker.files ?? [])]);
  picker.value = "";
});
byId("choose").addEventListener("click", chooseFiles);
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
  bringIn([...(event.dataTransfer?.files ?? [])]);
});

on(["committed"], () => {
  dismiss("notes");
  byId("start").hidden = Boolean(state.content);
  document.body.classList.toggle("starting", !state.content);
});
