/** The side panel's page for the site, its intruder, and cameras in general. */

import { mainFields, moreFields } from "./camera_fields.js";
import { button, buttons, heading, note } from "./dom.js";
import { fieldsOf, tick } from "./fields.js";
import { changed, complain } from "./files.js";
import { floorPanel, planFields } from "./floor_panels.js";
import { floorNamedBy, floorNames, onFloor } from "./floors.js";
import { commit, edit } from "./history.js";
import { chooseFiles } from "./importing.js";
import { statedFor } from "./optics.js";
import { listFile, listOf, setList } from "./scenario.js";
import { state } from "./state.js";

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

function reportFields() {
  const project = fieldsOf((content) => (content.project ??= {}));
  return [
    heading("Report"),
    project.text("Client", "client"),
    project.text("Author", "author"),
    project.text("Currency", "currency"),
  ];
}

export function sitePanel() {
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
    buttons(button("Import a camera list", () => chooseFiles("list"))),
    ...(modern ? reportFields() : []),
  ];
}
