/** The side panel's page for what is selected. */

import { barrierPanel } from "./barrier_panel.js";
import { mainFields, moreFields } from "./camera_fields.js";
import { copy, duplicate } from "./clipboard.js";
import { button, buttons, heading, html, note } from "./dom.js";
import { fieldsOf } from "./fields.js";
import { complain } from "./files.js";
import { linkPanel } from "./floor_panels.js";
import { shownLength } from "./geometry.js";
import { copyListIn } from "./importing.js";
import { labelPanel } from "./labels.js";
import { removeSelection } from "./moving.js";
import { hasSetWidth, inheritedBy, keepingLimits } from "./optics.js";
import { positionFields } from "./position_fields.js";
import { itemOf, listFile, sensorNumber, sensorOf } from "./scenario.js";
import { severalPanel } from "./several_panel.js";
import { sideViews } from "./side_view.js";
import { state } from "./state.js";

/** @import { Child } from "./dom.js" */
/** @import { Content, Pick, Thing, Type, Way } from "./types.js" */

const CAUSES = {
  range: "its range",
  pixels: "as far as its pixels allow",
  night: "its range in the dark",
  tilt: "where the intruder leaves its picture",
};

/** What ends the view, if anything but its range could. @param {Way | undefined} way */
function reach(way) {
  if (way?.side?.far == null) return null;
  const limits = Object.entries(way.limits).sort((a, b) => a[1] - b[1]);
  if (limits.every(([cause]) => cause === "range")) return null;
  const cause = CAUSES[/** @type {keyof CAUSES} */ (limits[0][0])];
  return note(`It reaches ${shownLength(way.side.far)}: ${cause}.`);
}

/** @param {Pick} picked */
function shares(picked) {
  const [ways, chances] = [
    sensorOf(picked)?.ways ?? [],
    state.answer?.chances[sensorNumber(picked)],
  ];
  if (ways.length < 2 || chances?.length !== ways.length) return null;
  const used = ways.flatMap(({ name }, at) =>
    chances[at] < 0.005 ? [] : [`${name} ${Math.round(100 * chances[at])}%`],
  );
  return note(`In the plan it faces: ${used.join(", ")}.`);
}

/** @param {Thing} thing */
function camera(thing) {
  const section = (/** @type {Content} */ content) => itemOf(thing, content);
  const fields = fieldsOf(section, keepingLimits);
  const { held, text, number } = fields;
  if (held.at == null) {
    return [
      heading("Sensor"),
      text("Name", "name"),
      number("Detects", "detect", "%", { min: 0.001, max: 99.999 }),
      shares(thing),
    ];
  }
  const [usual, sensor] = [inheritedBy(held), sensorOf(thing)];
  const widens = hasSetWidth(held) ? "" : ", and the small one widens it";
  const { look_every: metres, look_seconds: seconds } = state.content?.site ?? {};
  const atLeast = seconds ? `, and takes at least ${seconds} s` : "";
  const look = state.site?.measured ? `A look is ${metres ?? 1} m walked in view${atLeast}. ` : "";
  return [
    heading("Camera"),
    text("Name", "name"),
    ...mainFields(fields, usual, sensor?.ways[0]),
    ...sideViews(sensor),
    sensor?.ways.every(({ range }) => range === sensor.ways[0].range) && reach(sensor.ways[0]),
    moreFields(fields, usual),
    shares(thing),
    note(`${look}The large handle aims it${widens}.`),
  ];
}

/** @param {Pick} picked */
function listedCamera(picked) {
  return [
    heading(sensorOf(picked)?.name ?? "Camera"),
    html(
      "p",
      {},
      `This camera comes from ${listFile()}. To change it, edit that file, or copy the list in.`,
    ),
    ...sideViews(sensorOf(picked)),
    shares(picked),
    buttons(button("Copy the list into the scenario", () => copyListIn().catch(complain))),
  ];
}

/** For a thing that has no settings. @param {string} name @param {string} meaning */
const plain = (name, meaning) => () => [heading(name), note(meaning)];

/** The settings of each type of thing. @type {Record<Type, (thing: Thing) => Child[]>} */
const PANELS = {
  sensor: camera,
  barrier: barrierPanel,
  imported: barrierPanel,
  link: linkPanel,
  label: labelPanel,
  entry: plain("Entry", "The intruder may start at any entry."),
  target: plain("Target", "The intruder may end at any target."),
  outline: plain("Outline", "Nobody can walk outside it. It is no wall, so cameras see across it."),
  void: plain("Void", "Nobody can walk in it. It is no wall, so cameras see across it."),
};

export function selectionPanel() {
  const { picked } = state;
  if (picked?.type === "listed") return listedCamera(picked);
  const canBeCopied = state.selection.some(({ type }) => type !== "imported");
  const actions = buttons(
    button("Delete", removeSelection),
    canBeCopied && button("Duplicate", duplicate),
    canBeCopied && button("Copy", copy),
  );
  return [
    ...(picked ? PANELS[picked.type](picked) : severalPanel()),
    ...positionFields(),
    picked?.type !== "link" && actions,
  ];
}
