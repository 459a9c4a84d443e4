/** The side panel: the picked thing's settings, or else the site's. */

import { mainFields, moreFields } from "./camera_fields.js";
import { addContact, followedByContacts } from "./contacts.js";
import { button, buttons, byId, fill, heading, html, note } from "./dom.js";
import { choice, fieldsOf, tick } from "./fields.js";
import { changed, complain } from "./files.js";
import { floorPanel, linkPanel, planFields } from "./floor_panels.js";
import { floorNamedBy, floorNames, onFloor } from "./floors.js";
import { lengthOf, shownLength } from "./geometry.js";
import { commit, edit } from "./history.js";
import { chooseFiles, copyListIn } from "./importing.js";
import { removePicked } from "./moving.js";
import { hasSetWidth, inheritedBy, keepingLimits, statedFor } from "./optics.js";
import {
  itemOf,
  listFile,
  listOf,
  outlineOf,
  sensorNumber,
  sensorOf,
  setList,
} from "./scenario.js";
import { sideViews } from "./side_view.js";
import { on, state } from "./state.js";

/** @import { Content, Pick, Thing, Way } from "./types.js" */

const panel = byId("panel");
const KINDS = { wall: "Wall", door: "Door", glass: "Glass", fence: "Fence", opening: "Opening" };
/** The things that have no settings: each one's name, and what it means. */
const PLAIN = {
  entry: ["Entry", "The intruder may start at any entry."],
  target: ["Target", "The intruder may end at any target."],
  outline: ["Outline", "Nobody can walk outside it. It is no wall, so cameras see across it."],
  void: ["Void", "Nobody can walk in it. It is no wall, so cameras see across it."],
};
const CAUSES = {
  range: "its range",
  pixels: "as far as its pixels allow",
  night: "its range in the dark",
  tilt: "where the intruder leaves its picture",
};

const remove = () => button("Delete", removePicked);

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
      buttons(remove()),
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
    buttons(remove()),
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

/** @param {Thing} thing */
function barrier(thing) {
  const section = (/** @type {Content} */ content) => itemOf(thing, content);
  const { held, set, text, number } = fieldsOf(section);
  const passable = held.kind === "door" || held.kind === "opening";
  const opaque = held.kind === "wall" || held.kind === "door";
  const blocks =
    held.height == null ? "It blocks sight." : "A camera that has a height may see over it.";
  return [
    heading(
      `${KINDS[/** @type {keyof KINDS} */ (held.kind)] ?? "Barrier"}, ${shownLength(lengthOf(outlineOf(held)))}`,
    ),
    choice("Kind", KINDS, held.kind, (kind) =>
      set({ kind, ...(kind === "opening" && { delay: undefined }) }),
    ),
    text("Name", "name", followedByContacts),
    held.kind !== "opening" &&
      number("Time to get through", "delay", "s", { usual: passable ? 0 : "never" }),
    opaque && number("Height", "height", "m", { usual: "to the ceiling", min: 0.01 }),
    note(
      `${opaque ? blocks : "Cameras see through it."} A delay counts only against the guards' response time.`,
    ),
    buttons(
      remove(),
      held.kind === "door" && button("Add a door contact", () => addContact(section)),
    ),
  ];
}

function timing() {
  const { timing: held, sensor_defaults: defaults } = state.content ?? {};
  const useRealCameras = () =>
    changed({ kind: "real" })
      .then(({ content }) => commit(content))
      .catch(complain);
  const [clocks, site] = [
    fieldsOf((content) => (content.timing ??= {})),
    fieldsOf((content) => content.site),
  ];
  return [
    held && clocks.number("Each aim lasts about", "slot", "s", { usual: 60, min: 0.05 }),
    held && clocks.number("A turn takes", "turn", "s", { usual: 3 }),
    held && site.number("A look takes at least", "look_seconds", "s", { usual: 0 }),
    (!held || defaults?.persistence == null) &&
      buttons(button("Assume real cameras", useRealCameras)),
  ];
}

function camerasInGeneral() {
  const fields = fieldsOf((content) => (content.sensor_defaults ??= {}));
  const usual = { ...statedFor(fields.held), ...(fields.held.focal && { fov: undefined }) };
  return [...mainFields(fields, usual), moreFields(fields, usual)];
}

/** Whether an entry is the whole edge of the floor that is shown. @param {any} entry */
const isTheEdge = (entry) =>
  (entry === "boundary" || entry?.at === "boundary" || entry?.boundary === "all") &&
  floorNamedBy(entry) === state.floor;

function site() {
  const hasFloors = floorNames().length > 0;
  const [whole, intruder] = [
    fieldsOf((content) => content),
    fieldsOf((content) => (content.intruder ??= {})),
  ];
  const fromTheEdge = (/** @type {boolean} */ wanted) =>
    edit((content) => {
      const others = listOf("entry", content).filter((entry) => !isTheEdge(entry));
      const edge = hasFloors ? onFloor({ boundary: "all" }) : "boundary";
      setList(content, "entry", wanted ? [...others, edge] : others);
    });
  const modern = Number(whole.held.version) > 1;
  return [
    ...floorPanel(),
    heading("Site"),
    whole.text("Name", "name"),
    ...(hasFloors ? [] : planFields()),
    modern && whole.number("Guards arrive in", "response", "s", { usual: 0 }),
    modern &&
      tick("Dark", [true, "true"].includes(whole.held.dark), (dark) =>
        whole.set({ dark: dark || undefined }),
      ),
    heading("Intruder"),
    state.site?.toScale &&
      tick(
        `Enters at any edge${hasFloors ? " of this floor" : ""}`,
        listOf("entry").some(isTheEdge),
        fromTheEdge,
      ),
    modern && intruder.number("Speed", "speed", "m/s", { usual: 1.4, min: 0.01 }),
    modern && intruder.number("Height in view", "height", "m", { usual: 1 }),
    modern && intruder.number("Time at the target", "task", "s", { usual: 0 }),
    modern &&
      tick("Disables a sensor", Number(intruder.held.disables) === 1, (wanted) =>
        intruder.set({ disables: wanted ? 1 : undefined }),
      ),
    heading("Cameras in general"),
    ...(modern || whole.held.sensor_defaults ? camerasInGeneral() : []),
    ...timing(),
    listFile() && note(`Those in grey come from ${listFile()}.`),
    buttons(button("Import a camera list", chooseFiles)),
  ];
}

function parts() {
  const { picked } = state;
  if (picked?.type === "listed") return listedCamera(picked);
  if (!picked || itemOf(picked) == null) return site();
  if (picked.type === "sensor") return camera(picked);
  if (picked.type === "barrier") return barrier(picked);
  if (picked.type === "link") return linkPanel(picked);
  const [name, meaning] = PLAIN[picked.type];
  return [heading(name), note(meaning), buttons(remove())];
}

let shown = "";

function paint() {
  if (!state.content?.site) return;
  const fresh = fill(html("div"), parts());
  const focused = /** @type {HTMLInputElement} */ (document.activeElement);
  const typing =
    panel.contains(focused) &&
    focused.value !== focused.defaultValue &&
    focused.matches("input:is([type=text], [type=number])");
  const subject = JSON.stringify([state.picked, state.floor]);
  const key = subject + fresh.innerHTML;
  if (key === shown || (typing && shown.startsWith(subject))) return;
  shown = key;
  const name = panel.contains(focused) && focused.name;
  fill(panel, [...fresh.children]);
  if (name)
    /** @type {HTMLInputElement | null} */ (panel.querySelector(`[name="${name}"]`))?.focus();
}

let waiting = 0;
// A moment later, so that Tab or a click has moved the focus first, and that is kept.
on(["content", "picked", "site", "views"], () => {
  clearTimeout(waiting);
  waiting = setTimeout(paint, panel.matches(":active") ? 300 : 0);
});
