/** The fields that a camera shares with a model and with "Cameras in general". */

import { folded, note } from "./dom.js";
import { choice } from "./fields.js";
import { choosing, lackedBy } from "./optics.js";
import { rounded } from "./scenario.js";
import { state } from "./state.js";

/** @import { Content, Way } from "./types.js" */
/** @typedef {ReturnType<typeof import("./fields.js").fieldsOf>} Fields */

const ON_DETECTION =
  "The chance that a person in view is noticed within one look. Only walk tests can tell yours. " +
  "The generic models assume 50%, for automatic detection, and 20% is a cautious guess. " +
  "A picture that nobody watches detects nothing.";

const isModern = () => Number(state.content?.version) > 1;
const tenths = (/** @type {number | undefined} */ value) => value && rounded(value, 1);

/** @param {Fields} fields @param {boolean} isCamera */
function model({ held, set }, isCamera) {
  const general = isCamera && state.content?.sensor_defaults?.model;
  const names = [...state.models.map(({ name }) => name), held.model ?? ""];
  const options = Object.fromEntries(
    names.map((name) => [name, name || (general ? `(${general})` : "None")]),
  );
  return choice("Model", options, held.model ?? "", (name) => {
    const changes = choosing(held, name);
    set({ ...changes, ...(isCamera && lackedBy({ ...held, ...changes })) });
  });
}

/** @param {Pick<Fields, "number">} fields @param {Content} usual */
export const detectField = ({ number }, usual) => [
  number("Detects per look", "detect", "%", { usual: usual.detect, min: 0.001, max: 99.999 }),
  folded("What should that be?", [note(ON_DETECTION)]),
];

/**
 * @param {Fields} fields
 * @param {Content} usual What counts for each key that is left out.
 * @param {Way | undefined} way A camera's first view, as the server last worked it out.
 */
export function mainFields(fields, usual, way = undefined) {
  const { held, number } = fields;
  const [kind, ...view] = viewFields(fields, usual, way);
  return [
    isModern() && model(fields, held.at != null),
    kind,
    kind && number("Heading", "heading", "°", { usual: usual.heading ?? 0, min: -360, max: 360 }),
    ...view,
  ];
}

/** A model has no heading, and its pixels can always be given. @param {Fields} fields @param {Content} usual */
export const modelFields = (fields, usual) => [
  ...viewFields(fields, fields.held.headings ? { ...usual, orientations: 1 } : usual, undefined),
  moreFields(fields, { ...usual, pixels: usual.pixels ?? "not known" }),
];

/** Whether it turns, and then what it sees. @param {Fields} fields @param {Content} usual @param {Way | undefined} way */
function viewFields(fields, usual, way) {
  const { held, set, number } = fields;
  const ways = held.orientations ?? usual.orientations;
  const counts = [...new Set([1, 2, 3, 4, 6, 8, 12, Number(ways) || 1])];
  const options = Object.fromEntries(
    counts.map((count) => [count, count > 1 ? `Turns ${count} ways` : "Fixed"]),
  );
  const hasWidth = held.fov || held.focal || usual.fov || usual.focal;
  const alike = Array.isArray(ways) ? undefined : way;
  const tilt = usual.tilt ?? tenths(alike?.side?.mount?.tilt) ?? "top is level";
  const range =
    usual.range ??
    tenths(alike?.limits.pixels) ??
    ((held.pixels ?? usual.pixels) && "by its pixels");
  const fov = usual.fov ?? tenths(alike?.fov) ?? ((held.focal ?? usual.focal) && "by its lens");
  return [
    !Array.isArray(ways) &&
      choice("Kind", options, ways, (count) =>
        set({
          orientations: Number(count),
          ...(count === "1" && !hasWidth && { fov: way?.fov ?? 90 }),
        }),
      ),
    number("Field of view", "fov", "°", {
      usual: fov,
      min: 1,
      max: 360,
    }),
    number("Range", "range", "m", { usual: range, min: 0.1 }),
    isModern() && number("Mounting height", "height", "m", { usual: usual.height }),
    isModern() && number("Tilt below level", "tilt", "°", { usual: tilt, min: -90, max: 90 }),
    ...detectField(fields, usual),
  ];
}

/** Those that are seldom changed, folded away. @param {Fields} fields @param {Content} usual */
export function moreFields({ held, number }, usual) {
  return folded("More settings", [
    (held.pixels ?? usual.pixels) != null &&
      number("Pixels across", "pixels", "", { usual: usual.pixels, min: 1 }),
    isModern() &&
      number("Range in the dark", "night_range", "m", { usual: usual.night_range, min: 0.1 }),
    isModern() && number("Blind up to", "min_range", "m", { usual: usual.min_range ?? 0 }),
    number("Persistence of misses", "persistence", "", { usual: usual.persistence ?? 0, max: 100 }),
  ]);
}
