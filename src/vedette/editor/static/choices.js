/** An imported line as the scenario's `choices` leave it, and the choices that change one. */

import { floorNamedBy, onFloor } from "./floors.js";
import { state } from "./state.js";

/** @import { Content, Thing } from "./types.js" */

/** @type {WeakMap<object, string>} */
const keys = new WeakMap();

/** A text that is the same for any two picks that say the same. @param {Content} of */
export function keyOf(of) {
  if (!of || typeof of !== "object") return "";
  if (!keys.has(of)) keys.set(of, [of.kind, of.name, of.layer, of.doubt, of.line].join("|"));
  return keys.get(of) ?? "";
}

/** The site and its floors, each of which may have choices. @param {Content} content @returns {Content[]} */
const holders = ({ site }) => [site, ...(Array.isArray(site?.floors) ? site.floors : [])];

/** @param {Content} holder @returns {Content[]} */
const choicesOf = (holder) =>
  Array.isArray(holder?.choices) ? holder.choices.filter(Boolean) : [];

/** Those of every floor. @param {Content} content */
export const everyChoice = (content) => holders(content).flatMap(choicesOf);

/** In the order in which they apply. @param {number} floor */
export const choicesOn = (floor, content = state.content ?? {}) =>
  holders(content).flatMap((holder, at) =>
    choicesOf(holder).filter((choice) => floorNamedBy(choice, Math.max(0, at - 1)) === floor),
  );

/** Adds it after all others of its floor. @param {Content} content @param {number} floor @param {Content} choice */
export function addChoice(content, floor, choice) {
  const own = content.site.floors?.[floor];
  const added = own ? choice : onFloor(choice, floor);
  ((own ?? content.site).choices ??= []).push(added);
  return added;
}

/** @param {Content} content @param {Content[]} gone */
export function removeChoices(content, gone) {
  for (const holder of holders(content).filter((each) => choicesOf(each).length)) {
    const kept = choicesOf(holder).filter((choice) => !gone.includes(choice));
    holder.choices = kept.length ? kept : undefined;
  }
}

/** As the file has it. Only the shown floor's are known. @param {Thing} thing */
export const lineOf = ({ index, within }) =>
  state.imported?.floor === within ? state.imported?.lines[index] : undefined;

/** The choices that apply to a line. @param {Thing} thing @param {Content[]} choices Those of its floor. */
function applying(thing, choices) {
  const [own, matched] = [keyOf(lineOf(thing)?.of ?? {}), state.imported?.chosen.get(thing.index)];
  return choices.filter(({ of }) => keyOf(of) === own || matched?.has(keyOf(of)));
}

/** Whether it means one line, and not a whole layer or kind. @param {Content} choice */
export const isOfOneLine = ({ of }) => of?.line != null || of?.name != null;

/** The choices that mean this line alone. @param {Thing} thing */
export const ownChoices = (thing, content = state.content ?? {}) =>
  applying(thing, choicesOn(thing.within ?? 0, content)).filter(isOfOneLine);

/** The choice in which to write a change to a line. It is added if there is none. @param {Thing} thing @param {Content} content */
export function choiceFor(thing, content) {
  const floor = thing.within ?? 0;
  const last = applying(thing, choicesOn(floor, content)).at(-1);
  if (last && isOfOneLine(last)) return last;
  return addChoice(content, floor, { of: structuredClone(lineOf(thing)?.of) });
}

/**
 * An imported line, with the keys of a drawn barrier; undefined if it is deleted.
 * It follows readers/choices.py, so that a drag or a typed value shows before the server answers.
 * @param {Thing} thing
 * @param {Content[]} choices Those of its floor.
 * @returns {Content | undefined}
 */
export function chosenLine(thing, choices) {
  let item = lineOf(thing)?.read;
  for (const choice of applying(thing, choices)) {
    if (!item || String(choice.delete) === "true") return undefined;
    const settles = item.doubt && (String(choice.confirm) === "true" || choice.delay != null);
    if (choice.kind || settles)
      item = { ...item, kind: choice.kind ?? item.doubt.kind, delay: undefined, doubt: undefined };
    item = {
      ...item,
      line: choice.to ?? item.line,
      delay: choice.delay ?? item.delay,
      height: choice.height ?? item.height,
      name: choice.name ?? item.name,
    };
  }
  return item;
}

/** @param {Content} content @param {Thing} thing @param {any[] | null} line Where it goes. Null deletes it. */
export function putLine(content, thing, line) {
  if (line) return void (choiceFor(thing, content).to = line);
  removeChoices(content, ownChoices(thing, content));
  choiceFor(thing, content).delete = true;
}

/** The imported lines of the floor that is shown, less those that are deleted. @returns {{ thing: Thing, item: Content }[]} */
export function importedHere() {
  if (state.imported?.floor !== state.floor) return [];
  const choices = choicesOn(state.floor);
  return state.imported.lines.flatMap((_, index) => {
    /** @type {Thing} */
    const thing = { type: "imported", index, within: state.floor };
    const item = chosenLine(thing, choices);
    return item ? [{ thing, item }] : [];
  });
}
