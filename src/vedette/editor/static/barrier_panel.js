/** The side panel's settings for barriers, drawn or imported: one, or several at once. */

import { kindOf, kindTitles, ofKind } from "./barrier_kinds.js";
import { choiceFor, importedHere, lineOf, ownChoices, putLine, removeChoices } from "./choices.js";
import { addContact, followedByContacts, takingContacts } from "./contacts.js";
import { button, buttons, heading, html, note } from "./dom.js";
import { verdicts } from "./doubts.js";
import { choice, fieldsOf, numberField } from "./fields.js";
import { edit } from "./history.js";
import { itemOf } from "./scenario.js";
import { pickSeveral, state } from "./state.js";
import { titleOf } from "./things.js";

/** @import { Content, Thing } from "./types.js" */

const MIXED = "mixed";
const NEVER = { name: "Cannot be passed", delay: "never", source: "Your own statement" };

/** The mapping that takes a barrier's settings. @param {Thing} thing @param {Content} content @returns {Content} */
const holderOf = (thing, content) =>
  thing.type === "imported" ? choiceFor(thing, content) : itemOf(thing, content);

/** @param {Thing[]} things @param {Content} changes */
const setAll = (things, changes) =>
  edit((content) => things.forEach((thing) => Object.assign(holderOf(thing, content), changes)));

/** What they all have, or else MIXED. @param {Thing[]} things @param {(item: Content) => any} valueOf */
function shared(things, valueOf) {
  const [first, ...others] = things.map((thing) => valueOf(itemOf(thing)));
  return others.every((value) => String(value) === String(first)) ? first : MIXED;
}

/** @param {Thing[]} things */
function kindField(things) {
  const kind = shared(things, (item) => (item.doubt ? "doubtful" : item.kind));
  const options = { ...(!kindOf({ kind }) && { [kind]: `(${kind})` }), ...kindTitles() };
  return choice("Kind", options, kind, (chosen) => setAll(things, ofKind(chosen)));
}

/** A preset, the seconds themselves, and where they come from. @param {Thing[]} things All of one kind. */
function delayFields(things) {
  const kind = kindOf(itemOf(things[0]));
  if (!kind?.presets.length) return [];
  const hasNever = kind.presets.some(({ delay }) => delay === "never");
  const presets = hasNever ? kind.presets : [...kind.presets, NEVER];
  const usual = kind.usualDelay === kind.presets[0].delay ? kind.usualDelay : undefined;
  const delay = shared(things, (item) => item.delay ?? usual);
  const preset = presets.find((each) => each.delay === delay || each.delay === Number(delay));
  const other = delay === MIXED ? `(${MIXED})` : delay == null ? "Not stated" : "Your own figure";
  const options = Object.fromEntries([
    ...(preset ? [] : [["", other]]),
    ...presets.map(({ name, delay }) => [name, delay === "never" ? name : `${name}: ${delay} s`]),
  ]);
  const isANumber = delay != null && isFinite(delay);
  const choose = (/** @type {string} */ name) =>
    setAll(things, { delay: presets.find((each) => each.name === name)?.delay });
  const list = choice("Delay", options, preset?.name ?? "", choose);
  list.classList.add("broad");
  return [
    list,
    numberField(
      "Time to get through",
      "delay",
      "s",
      isANumber ? { value: delay } : { usual: delay ?? "never" },
      // An emptied box must not make a fence impassable unasked.
      (typed) => setAll(things, { delay: typed ?? kind.newDelay ?? undefined }),
    ),
    preset &&
      preset.delay !== 0 &&
      note(`Source: ${preset.source.replace(/^(A|An|Your)\b/, (w) => w.toLowerCase())}.`),
    delay == null && note("Until it has a delay, nobody is taken to pass it."),
  ];
}

/** @param {Thing[]} things */
function heightField(things) {
  const opaque = things.filter((thing) => kindOf(itemOf(thing))?.blocksSight);
  if (!opaque.length) return null;
  const value = shared(opaque, (item) => item.height);
  const shown = value === MIXED ? { usual: MIXED } : { value, usual: "to the ceiling" };
  return numberField("Height", "height", "m", { ...shown, min: 0.01 }, (height) =>
    setAll(opaque, { height }),
  );
}

/** The buttons that settle those of them that are doubtful, if all are drawn as one kind. @param {Thing[]} things */
function settling(things) {
  const doubted = things.filter((thing) => itemOf(thing).doubt);
  const kind = shared(doubted, (item) => item.doubt.kind);
  if (!doubted.length || kind === MIXED) return [];
  const text =
    things.length > 1
      ? `Doubtful lines among them: ${doubted.length}. They block sight, but stop nobody.`
      : `It ${itemOf(things[0]).doubt.why}. So it blocks sight, but stops nobody.`;
  return [
    html("p", {}, text),
    verdicts(kind, doubted.length > 1, (content, changes) => {
      for (const thing of doubted) {
        if (changes.delete) putLine(content, thing, null);
        else Object.assign(choiceFor(thing, content), changes);
      }
    }),
  ];
}

/** Nothing, unless some were imported and have been changed. @param {Thing[]} things */
function undoButton(things) {
  const changesIn = (/** @type {Content} */ content) =>
    things.flatMap((thing) => (thing.type === "imported" ? ownChoices(thing, content) : []));
  const undo = () =>
    edit((content) => takingContacts(content, () => removeChoices(content, changesIn(content))));
  return changesIn(state.content ?? {}).length > 0 && button("Undo my changes", undo);
}

/** Selects the imported lines of its kind and layer. @param {Content} item */
function pickAlike({ kind, layer, doubt }) {
  const alike = importedHere().filter(
    ({ item }) =>
      item.kind === kind && item.layer === layer && item.doubt?.reason === doubt?.reason,
  );
  pickSeveral(alike.map(({ thing }) => thing));
}

/** @param {Content} item */
function meaningOf(item) {
  const kind = kindOf(item);
  const blocks =
    item.height == null ? "It blocks sight." : "A camera that has a height may see over it.";
  const walking = kind?.presets.length
    ? "A delay counts only against the guards' response time."
    : "It stops nobody.";
  return `${kind?.blocksSight ? blocks : "Cameras see through it."} ${walking}`;
}

/** @param {Thing} thing */
export function barrierPanel(thing) {
  const item = itemOf(thing);
  const isImported = thing.type === "imported";
  /** A contact follows the names in the scenario, so a model's own name is written there too. */
  const named = (/** @type {Content} */ content) => {
    const holder = holderOf(thing, content);
    if (isImported) holder.name ??= lineOf(thing)?.of.name;
    return holder;
  };
  return [
    heading(titleOf(thing)),
    item.layer != null && note(`From the layer ${item.layer}.`),
    ...settling([thing]),
    kindField([thing]),
    fieldsOf(named).text("Name", "name", { renamed: followedByContacts }),
    ...delayFields([thing]),
    heightField([thing]),
    !item.doubt && note(meaningOf(item)),
    buttons(
      item.kind === "door" && button("Add a door contact", () => addContact(named)),
      isImported && button("Select all like it", () => pickAlike(item)),
      undoButton([thing]),
    ),
  ];
}

/** @param {Thing[]} things */
export function barriersPanel(things) {
  if (!things.length) return [];
  // A delay typed for doors must not quietly make the walls around them passable, or the reverse.
  const delays = Object.entries(kindTitles()).flatMap(([kind, title]) => {
    const alike = things.filter((thing) => itemOf(thing).kind === kind);
    const fields = alike.length ? delayFields(alike) : [];
    const isAll = alike.length === things.length;
    return fields.length && !isAll
      ? [html("h3", {}, `${title}: ${alike.length}`), ...fields]
      : fields;
  });
  return [
    html("h3", {}, `${things.length} barrier${things.length === 1 ? "" : "s"}`),
    ...settling(things),
    kindField(things),
    heightField(things),
    ...delays,
    buttons(undoButton(things)),
  ];
}
