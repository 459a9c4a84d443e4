/** Adding, renaming and deleting a floor. The server makes each change, so that all follows it. */

import { html } from "./dom.js";
import { choice } from "./fields.js";
import { changed } from "./files.js";
import { floorNames, goToFloor, groundOf } from "./floors.js";
import { commit, undo } from "./history.js";
import { bringIn } from "./importing.js";
import { ask, banner, dismiss, field } from "./notices.js";
import { freshName, rounded } from "./scenario.js";
import { on, pick, state } from "./state.js";

/** @typedef {{ asked: object, files?: File[] }} Source What a floor is made from. */

const USUAL_NAMES = ["ground", "first", "second", "third", "fourth", "fifth"];

/** @param {string} type @param {string} name @param {import("./dom.js").Attributes} more */
const input = (type, name, more) => html("input", { type, name, required: true, ...more });

/** The PDF of the floor that is shown, or else of any floor, and the page after those in use. */
function pdfInUse() {
  /** @type {import("./types.js").Content[]} */
  const grounds = [groundOf(), ...(state.content?.site.floors ?? [])];
  const file = grounds.find((ground) => /\.pdf$/i.test(ground.map ?? ""))?.map;
  const pages = grounds.filter(({ map }) => map === file).map(({ page }) => Number(page ?? 1));
  return file && { file, page: Math.max(...pages) + 1 };
}

/** What a new floor can be made from: each one's title, its fields, and the source that they give. */
function sources() {
  const [low, high] = state.site?.box ?? [];
  const [east, north] = ["east", "north"].map((name, axis) =>
    input("number", name, {
      min: 1,
      step: "any",
      value: low && high && rounded(high[axis] - low[axis], 2),
    }),
  );
  const plan = input("file", "plan", { multiple: true });
  const pdf = pdfInUse();
  const page = input("number", "page", { min: 1, value: pdf?.page });
  const all = [
    {
      title: `Another page of ${pdf?.file}`,
      fields: [field("Page", page)],
      source: () => ({ asked: { file: pdf?.file, page: page.valueAsNumber } }),
    },
    {
      title: "Blank ground",
      fields: [field("West to east", east, "m"), field("South to north", north, "m")],
      source: () => ({ asked: { size: [east.valueAsNumber, north.valueAsNumber] } }),
    },
    {
      title: "A plan file",
      fields: [field("Picture, PDF or DXF", plan)],
      source: () => ({ asked: {}, files: [...(plan.files ?? [])] }),
    },
  ];
  return pdf ? all : all.slice(1);
}

/** @param {Source} [given] If there is none, the user is asked for it. */
export async function addFloor(given) {
  const names = floorNames();
  const usual = USUAL_NAMES[Math.max(1, names.length)];
  const value = usual && !names.includes(usual) ? usual : freshName("floor", names);
  const name = input("text", "name", { value });
  const first = input("text", "first", { value: USUAL_NAMES[0] });
  const all = sources();
  let chosen = all[0];
  const fields = html("div", {}, ...chosen.fields);
  const titles = Object.fromEntries(all.map(({ title }) => [title, title]));
  const madeFrom = choice("Made from", titles, chosen.title, (title) => {
    chosen = all.find((each) => each.title === title) ?? chosen;
    fields.replaceChildren(...chosen.fields);
  });
  const body = [
    field("The new floor's name", name),
    ...(given ? [] : [madeFrom, fields]),
    !names.length && field("The present floor's name", first),
  ];
  if ((await ask("Add a floor", body, ["Cancel", "Add"])) !== "Add") return;
  /** @type {Source} */
  const { asked, files = [] } = given ?? chosen.source();
  if (await bringIn({ kind: "add-floor", name: name.value, first: first.value, ...asked }, files))
    goToFloor(floorNames().length - 1);
}

/** @param {string} floor @param {string} name */
export async function renameFloor(floor, name) {
  dismiss("error");
  commit((await changed({ kind: "rename-floor", floor, name })).content);
}

/** @param {string} floor */
export async function deleteFloor(floor) {
  dismiss("error");
  const { content } = await changed({ kind: "delete-floor", floor });
  pick(null);
  commit(content);
  banner("deleted", `Floor ${floor} is deleted, with all that was on it.`, {
    Undo: undo,
    Close: () => dismiss("deleted"),
  });
}

on(["committed"], () => dismiss("deleted"));
