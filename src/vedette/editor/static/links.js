/** Stairs, lifts, ladders and ramps: where their ends are, and the tool that adds them. */

import { drawingOf, floorNamedBy, floorNames, goToFloor, isModel, onFloor } from "./floors.js";
import { distance } from "./geometry.js";
import { edit } from "./history.js";
import { listOf, placesOf, replace, setList, toMetres, toPlace } from "./scenario.js";
import { on, pick, state, tell, useTool } from "./state.js";

/** @import { Link, Point, Thing } from "./types.js" */

export const LINK_KINDS = { stairs: "Stairs", lift: "Lift", ladder: "Ladder", ramp: "Ramp" };
/** Metres: one storey, straight up. A longer link would give the guards more time. */
const USUAL_LENGTH = 3;
/** Metres. If a flight's ends are further apart, their floors are taken to have different origins. */
const LONGEST_FLIGHT = 8;
/** Metres inside a floor's edge, for an end whose own spot is off that floor. */
const INSET = 0.5;
/** Metres. Floors that overlap by less are lined up by their corners. */
const LEAST_OVERLAP = 1;

/** A new link's far end, until the user has said where it goes. @type {Thing | null} */
let arriving = null;

export const isArriving = () => arriving !== null;

/** Those that the scenario lists, with each end in its own floor's metres. @returns {Link[]} */
export function ownLinks() {
  const written = state.content?.site?.links;
  return (Array.isArray(written) ? written : []).map((link, within) => ({
    kind: link?.kind,
    name: link?.name,
    ends: listOf("link", state.content ?? {}, within).map((end) => {
      const [floor, [place]] = [floorNamedBy(end), placesOf(end)];
      return { floor, at: toMetres(place ?? [0, 0], drawingOf(floor)) };
    }),
  }));
}

/**
 * What to add to one floor's metres to get the same spot in another's.
 * @param {number} from
 * @param {number} to
 * @returns {Point}
 */
export function shiftBetween(from, to) {
  const [here, there] = [drawingOf(from)?.box, drawingOf(to)?.box];
  if (isModel() || !here || !there) return [0, 0];
  const shared = ownLinks().flatMap(({ kind, ends }) => {
    const [a, b] = [from, to].map((floor) => ends.find((end) => end.floor === floor)?.at);
    return a && b ? [{ isUpright: kind === "lift" || kind === "ladder", a, b }] : [];
  });
  const areApart = shared.every(({ a, b }) => distance(a, b) > LONGEST_FLIGHT);
  const guide = shared.find(({ isUpright }) => isUpright) ?? (areApart ? shared[0] : undefined);
  if (guide) return [guide.b[0] - guide.a[0], guide.b[1] - guide.a[1]];
  // A picture's metres run down from its top corner, so blank ground lies wholly beside it.
  const overlap = [0, 1].every(
    (k) => here[0][k] + LEAST_OVERLAP < there[1][k] && there[0][k] + LEAST_OVERLAP < here[1][k],
  );
  return overlap ? [0, 0] : [there[0][0] - here[0][0], there[0][1] - here[0][1]];
}

/** An end on another floor, over or under a spot on this one. @param {Point} metres @param {number} floor */
function endAbove(metres, floor) {
  const drawing = drawingOf(floor);
  const shift = shiftBetween(state.floor, floor);
  const [east, north] = metres.map((value, axis) => {
    const [low, high] = drawing?.box.map((corner) => corner[axis]) ?? [-Infinity, Infinity];
    const moved = value + shift[axis];
    return moved < low ? low + INSET : moved > high ? high - INSET : moved;
  });
  return onFloor(toPlace([east, north], drawing), floor);
}

/** Shows an end, on its own floor. @param {Thing} end */
export function goToEnd(end) {
  goToFloor(ownLinks()[end.within ?? 0].ends[end.index].floor);
  pick(end);
}

/** The first click adds a whole link, so that it is never lost. The second moves its far end. @param {Point} metres */
export function putLinkEnd(metres) {
  const here = onFloor(toPlace(metres));
  if (arriving) {
    const end = arriving;
    edit((content) => replace(content, end, here));
    useTool("select");
    return pick(end);
  }
  const next = state.floor + (state.floor + 1 < floorNames().length ? 1 : -1);
  const link = { kind: "stairs", ends: [here, endAbove(metres, next)], length: USUAL_LENGTH };
  const within = ownLinks().length;
  edit(({ site }) => (site.links = [...(site.links ?? []), link]));
  if (ownLinks().length === within) return; // Nothing can be changed just now.
  arriving = { type: "link", within, index: 1 };
  goToEnd(arriving);
  tell("hint");
}

/** Gives a link one more end, at the same spot as `end`. @param {Thing} end @param {number} floor */
export function addEnd({ within = 0, index }, floor) {
  const { ends } = ownLinks()[within];
  const added = endAbove(ends[index].at, floor);
  edit((content) => setList(content, "link", [...listOf("link", content, within), added], within));
  goToEnd({ type: "link", within, index: ownLinks()[within].ends.length - 1 });
}

/** Such as "Stairs to first". @param {Link} link @param {number} floor Where it is seen from. */
export function titleOf({ kind, name, ends }, floor) {
  const others = [...new Set(ends.map((end) => end.floor))].filter((other) => other !== floor);
  const what = name ?? LINK_KINDS[/** @type {keyof LINK_KINDS} */ (kind)] ?? "Link";
  if (others.length > 2) return `${what} to ${others.length} floors`;
  return [what, others.map((other) => floorNames()[other] ?? "?").join(", ")]
    .filter(Boolean)
    .join(" to ");
}

on(["tool", "committed"], () => {
  arriving = null;
  tell("hint");
});
