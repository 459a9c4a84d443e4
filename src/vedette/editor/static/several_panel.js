/** The side panel for several things at once: the settings that they can share. */

import { barriersPanel } from "./barrier_panel.js";
import { detectField } from "./camera_fields.js";
import { heading, html } from "./dom.js";
import { choice, numberField } from "./fields.js";
import { edit } from "./history.js";
import { choosing, keepingLimits, lackedBy } from "./optics.js";
import { itemOf } from "./scenario.js";
import { state } from "./state.js";
import { editable } from "./things.js";

/** @import { Content, Thing } from "./types.js" */

const MIXED = "mixed";

/** @param {number} count @param {string} noun */
const subheading = (count, noun) => html("h3", {}, `${count} ${noun}${count === 1 ? "" : "s"}`);

/** Fields that set a key in each of these things. @param {Thing[]} things */
function sharedBy(things) {
  const change = (/** @type {(held: Content) => Content} */ changesFor) =>
    edit((content) =>
      things
        .map((thing) => itemOf(thing, content))
        .forEach((held) => Object.assign(held, changesFor(held))),
    );
  const valuesOf = (/** @type {string} */ key) => [
    ...new Set(things.map((thing) => itemOf(thing)[key] ?? "")),
  ];
  return {
    /** @type {ReturnType<typeof import("./fields.js").fieldsOf>["number"]} */
    number(label, key, unit, options = {}) {
      const [value, ...others] = valuesOf(key);
      const set = (/** @type {number | undefined} */ typed) =>
        change((held) => keepingLimits(held, { [key]: typed }));
      const shown = others.length ? { usual: MIXED } : { value };
      return numberField(label, key, unit, { usual: "inherited", ...options, ...shown }, set);
    },
    /** @param {string} label @param {string} key @param {Record<string, string>} options @param {(held: Content, value: string) => Content} changesFor */
    choose(label, key, options, changesFor) {
      const [value, ...others] = valuesOf(key);
      const unchosen = others.length ? `(${MIXED})` : value;
      return choice(label, { [unchosen]: unchosen, ...options }, unchosen, (chosen) =>
        change((held) => changesFor(held, chosen)),
      );
    },
  };
}

/** @param {Thing[]} things */
function cameras(things) {
  if (!things.length) return [];
  const { number, choose } = sharedBy(things);
  const isModern = Number(state.content?.version) > 1;
  const models = Object.fromEntries(state.models.map(({ name }) => [name, name || "None"]));
  return [
    subheading(things.length, "camera"),
    isModern &&
      choose("Model", "model", models, (held, name) => {
        const changes = choosing(held, name);
        return { ...changes, ...lackedBy({ ...held, ...changes }) };
      }),
    number("Heading", "heading", "°", { min: -360, max: 360 }),
    number("Field of view", "fov", "°", { min: 1, max: 360 }),
    number("Range", "range", "m", { min: 0.1 }),
    isModern && number("Mounting height", "height", "m"),
    isModern && number("Tilt below level", "tilt", "°", { min: -90, max: 90 }),
    ...detectField({ number }, { detect: "inherited" }),
  ];
}

export function severalPanel() {
  const things = editable(state.selection);
  return [
    heading(`${state.selection.length} things`),
    ...cameras(things.filter((thing) => thing.type === "sensor" && itemOf(thing).at != null)),
    ...barriersPanel(things.filter(({ type }) => type === "barrier" || type === "imported")),
  ];
}
