/** The side panel's page for what was imported: the user's changes, the doubts, and the layers. */

import { kindTitles } from "./barrier_kinds.js";
import { choicesOn, importedHere, isOfOneLine, keyOf, removeChoices } from "./choices.js";
import { takingContacts } from "./contacts.js";
import { button, heading, html, note } from "./dom.js";
import { verdictsOnAll } from "./doubts.js";
import { choice } from "./fields.js";
import { groundOf } from "./floors.js";
import { edit } from "./history.js";
import { pointingOut, strokesOf } from "./imported.js";
import { outlineOf } from "./scenario.js";
import { state } from "./state.js";

/** @import { Content, Layer, Thing } from "./types.js" */

const MOST_ROWS = 100;

const loaded = () => (state.imported?.floor === state.floor ? state.imported : null);

/** Whether the page has anything to show for this floor. */
export const hasImports = () =>
  Boolean(loaded()?.lines.length) || choicesOn(state.floor).length > 0;

/** @param {Content} chosen */
function inWords(chosen) {
  const { of = {}, kind, delay, height, name, to, confirm } = chosen;
  const what = isOfOneLine(chosen)
    ? (of.name ?? kindTitles()[of.kind] ?? "Line")
    : `Each ${of.doubt ? "doubtful " : ""}${of.kind ?? "line"}${of.layer ? ` on ${of.layer}` : ""}`;
  const changes = [
    chosen.delete && "deleted",
    (confirm || (kind && kind === of.kind)) && "confirmed",
    kind && kind !== of.kind && `now ${kind}`,
    delay != null && (delay === "never" ? "cannot be passed" : `${delay} s`),
    height && `${height} m high`,
    name && name !== of.name && `named ${name}`,
    to && "moved",
  ];
  return `${what}: ${changes.filter(Boolean).join(", ") || "unchanged"}`;
}

/** A row for each choice. Those that fit nothing come first. */
function changes() {
  const { chosen, lines = [] } = loaded() ?? {};
  /** The lines that each pick means. @type {Map<string, number[]>} */
  const meant = new Map(lines.map(({ of }, index) => [keyOf(of), [index]]));
  for (const [index, keys] of chosen ?? [])
    for (const key of keys) meant.set(key, [...(meant.get(key) ?? []), index]);
  const rows = choicesOn(state.floor).map((each, at) => {
    const indices = meant.get(keyOf(each.of));
    const remove = () =>
      edit((content) =>
        takingContacts(content, () =>
          removeChoices(content, [choicesOn(state.floor, content)[at]]),
        ),
      );
    const strokes = () =>
      indices?.flatMap((index) => strokesOf({ type: "imported", index, within: state.floor })) ??
      (each.of?.line ? [outlineOf(each.of)] : []);
    return html(
      "li",
      {
        class: !indices && "lost",
        "data-choice": `${at} ${keyOf(each.of)}`,
        ...pointingOut(strokes),
      },
      html("span", {}, inWords(each), !indices && ". Nothing in the plan fits it."),
      button(indices ? "Undo" : "Remove", remove),
    );
  });
  if (!rows.length) return [];
  rows.reverse().sort((a, b) => Number(b.matches(".lost")) - Number(a.matches(".lost")));
  return [
    heading("Your changes"),
    html("ul", { class: "changes" }, ...rows.slice(0, MOST_ROWS)),
    rows.length > MOST_ROWS && note(`And ${rows.length - MOST_ROWS} earlier ones.`),
  ];
}

/** The doubtful lines, by layer and reason. */
function doubts() {
  /** @type {Map<string, { item: Content, things: Thing[] }>} */
  const groups = new Map();
  for (const { thing, item } of importedHere().filter(({ item }) => item.doubt)) {
    const key = [item.layer, item.doubt.kind, item.doubt.reason].join("|");
    if (!groups.has(key)) groups.set(key, { item, things: [] });
    groups.get(key)?.things.push(thing);
  }
  const rows = [...groups.values()].map(({ item: { layer, doubt }, things }) =>
    html(
      "li",
      pointingOut(() => things.flatMap((thing) => strokesOf(thing))),
      html(
        "p",
        {},
        `${things.length} on ${layer}. ${things.length > 1 ? "Each" : "It"} ${doubt.why}.`,
      ),
      verdictsOnAll(state.floor, layer, doubt),
    ),
  );
  if (!rows.length) return [];
  return [
    heading("Doubtful lines"),
    note("They are the pink dashes. Each blocks sight, but stops nobody until you settle it."),
    html("ul", { class: "doubts" }, ...rows),
  ];
}

/** What each layer is read as, or "". The server says, unless the scenario names each one in full. @param {Layer[]} layers */
function kindsOf(layers) {
  const written = Object.entries(groundOf().layers ?? {}).flatMap(([kind, names]) =>
    [names].flat().map((name) => /** @type {[string, string]} */ ([String(name), kind])),
  );
  const isInFull =
    written.length > 0 && written.every(([name]) => layers.some((layer) => layer.name === name));
  const stated = new Map(written);
  return new Map(
    layers.map(({ name, readAs }) => [name, (isInFull ? stated.get(name) : readAs) ?? ""]),
  );
}

/** @param {Layer[]} layers @param {string} name @param {string} kind */
function readLayerAs(layers, name, kind) {
  /** @type {Record<string, string[]>} */
  const byKind = {};
  for (const [layer, readAs] of kindsOf(layers).set(name, kind))
    if (readAs) (byKind[readAs] ??= []).push(layer);
  edit((content) => (groundOf(content).layers = byKind));
}

/** Those with lines on them. */
const usableLayers = () => loaded()?.layers.filter(({ lines }) => lines) ?? [];

/** A word for the page of the site's settings, so that no layer is left out unseen. */
export function layersNote() {
  const kinds = kindsOf(loaded()?.layers ?? []);
  const left = usableLayers().filter(({ name }) => !kinds.get(name)).length;
  return left > 0 && note(`Layers left out: ${left} of ${usableLayers().length}. See “Imported”.`);
}

function layers() {
  const all = loaded()?.layers ?? [];
  if (!all.length) return [];
  const kinds = kindsOf(all);
  const options = { "": "Left out", ...kindTitles(), guessed: "Doubtful wall" };
  const empty = all.filter(({ lines }) => !lines).map(({ name }) => `“${name}”`);
  return [
    heading("Layers"),
    note(
      "The numbers count lines. A layer that is left out stops nobody, and cameras see through it.",
    ),
    ...usableLayers().map(({ name, lines }) => {
      const row = choice(name, options, kinds.get(name), (kind) => readLayerAs(all, name, kind));
      // With none named, they would all be chosen by their names again.
      if (kinds.get(name) && [...kinds.values()].filter(Boolean).length === 1)
        row.querySelector("option")?.setAttribute("disabled", "");
      row.children[0].append(html("small", { class: "quiet" }, ` (${lines})`));
      return row;
    }),
    empty.length > 0 && note(`Layers with no lines: ${empty.join(", ")}.`),
  ];
}

export const importedPanel = () => [
  note("Click any wall, door or window of the plan to change it. The file stays as it is."),
  ...changes(),
  ...doubts(),
  ...layers(),
];
