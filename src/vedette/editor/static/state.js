/** All that the page knows, and word of its changes. */

/** @import { Answer, Content, Imported, Kind, Link, Model, Pick, Point, RankedDoubt, Remark, Sensor, Site, Suggestion } from "./types.js" */

export const state = {
  name: "",
  /** As it is shown: during a drag, not yet as it is. @type {Content | null} */
  content: null,
  /** It grows with each change to the scenario or its files, which voids any work begun before. */
  edition: 0,
  /** What the file holds, as JSON. */
  saved: "null",
  tool: "select",
  /** All on the floor that is shown. @type {Pick[]} */
  selection: [],
  /** The selected thing, if there is just one. @returns {Pick | null} */
  get picked() {
    return this.selection.length === 1 ? this.selection[0] : null;
  },
  set picked(thing) {
    this.selection = thing ? [thing] : [];
  },
  /** The number of the floor that is shown. */
  floor: 0,
  /** Of each floor, as the server last drew them. @type {Site[]} */
  drawings: [],
  /** The drawing of the floor that is shown. @type {Site | null} */
  site: null,
  showsBelow: true,
  /** @type {Record<string, Kind>} */
  kinds: {},
  /** Of the floor that is shown, or that was until just now. @type {Imported | null} */
  imported: null,
  /** The doubtful lines that matter, the most important first. @type {RankedDoubt[]} */
  doubts: [],
  /** Those that a model brought. @type {Link[]} */
  importedLinks: [],
  /** Those of a camera list come first, and then the scenario's own. @type {Sensor[]} */
  sensors: [],
  listedCount: 0,
  /** Those that a camera may name, after one called "" that stands for none. @type {Model[]} */
  models: [],
  /** @type {Answer | null} */
  answer: null,
  /** @type {"stale" | "estimate" | "proven"} */
  standing: "stale",
  /** What the user has yet to give, if anything. @type {{ prompt: string, unscaled: number[] } | null} */
  lack: null,
  progress: "",
  /** Whether slow work is being shown. */
  isBusy: false,
  /** @type {Remark[]} */
  remarks: [],
  /** By floor. @type {Point[][][]} */
  late: [],
  /** By floor. @type {Record<string, { marks: Point[], lines: Point[][] }>[]} */
  ends: [],
  /** @type {Suggestion | null} */
  suggestion: null,
  /** While true, nothing may be changed, since the change could not be kept. */
  frozen: false,
};

/** @typedef {"committed" | "sources" | "content" | "site" | "floor" | "hint" | "answer" | "views" | "picked" | "tool" | "viewport" | "file" | "panel" | "imported" | "idle" | "tracing"} Topic */

const bus = new EventTarget();

/** @param {Topic[]} topics */
export function tell(...topics) {
  for (const topic of topics) bus.dispatchEvent(new Event(topic));
}

/** @param {Topic[]} topics @param {() => unknown} listener */
export function on(topics, listener) {
  for (const topic of topics) bus.addEventListener(topic, listener);
}

/** @param {Pick | null} picked */
export function pick(picked) {
  state.picked = picked;
  tell("picked");
}

/** @param {Pick[]} things */
export function pickSeveral(things) {
  state.selection = things;
  tell("picked");
}

/** @param {string} tool */
export function useTool(tool) {
  state.tool = tool;
  tell("tool");
}

on(["committed", "sources"], () => (state.edition += 1));
