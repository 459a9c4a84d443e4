/** Zooming and panning: between metres and the screen. */

import { byId } from "./dom.js";
import { on, state, tell } from "./state.js";

/** @import { Point } from "./types.js" */

const map = byId("map");
const view = { pixelsPerMetre: 20, x: 0, y: 0 };
const MARGIN = 44;

/** @param {Point} metres @returns {Point} */
export function onScreen([east, north]) {
  return [view.x + east * view.pixelsPerMetre, view.y - north * view.pixelsPerMetre];
}

/** @param {{ clientX: number, clientY: number }} event @returns {Point} */
export function metresAt({ clientX, clientY }) {
  const { left, top } = map.getBoundingClientRect();
  return [
    (clientX - left - view.x) / view.pixelsPerMetre,
    (view.y - clientY + top) / view.pixelsPerMetre,
  ];
}

/** @param {number} pixels */
export const metresIn = (pixels) => pixels / view.pixelsPerMetre;

/** @param {number} dx @param {number} dy */
export function pan(dx, dy) {
  view.x += dx;
  view.y += dy;
  const scale = view.pixelsPerMetre;
  byId("world").setAttribute("transform", `matrix(${scale} 0 0 ${-scale} ${view.x} ${view.y})`);
  tell("viewport");
}

/** @param {number} factor @param {Point} about On the screen. */
export function zoom(factor, about = [map.clientWidth / 2, map.clientHeight / 2]) {
  const change =
    Math.min(2000, Math.max(0.002, view.pixelsPerMetre * factor)) / view.pixelsPerMetre;
  view.pixelsPerMetre *= change;
  pan((about[0] - view.x) * (1 - change), (about[1] - view.y) * (1 - change));
}

/** @param {Point} metres */
export function centreOn(metres) {
  const [x, y] = onScreen(metres);
  pan(map.clientWidth / 2 - x, map.clientHeight / 2 - y);
}

export function fit() {
  if (!state.site) return;
  const [[west, south], [east, north]] = state.site.box;
  const room = [map.clientWidth, map.clientHeight].map((side) => Math.max(50, side - 2 * MARGIN));
  view.pixelsPerMetre = Math.min(room[0] / (east - west), room[1] / (north - south));
  centreOn([(west + east) / 2, (south + north) / 2]);
}

/** When a plan's scale changes, it stays where it is on the screen. @param {number} factor */
export function rescale(factor) {
  view.pixelsPerMetre /= factor;
  pan(0, 0);
}

map.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const turn = Math.min(
      120,
      Math.max(-120, event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1)),
    );
    zoom(Math.exp(-turn / 450), onScreen(metresAt(event)));
  },
  { passive: false },
);

on(["viewport", "answer"], () => {
  const power = 10 ** Math.floor(Math.log10(metresIn(140)));
  const metres = Math.max(
    ...[1, 2, 5].map((step) => step * power).filter((each) => each <= metresIn(140)),
  );
  const ruler = byId("ruler");
  ruler.hidden = !state.site?.toScale || Boolean(state.lack?.unscaled.includes(state.floor));
  /** @type {HTMLElement} */ (ruler.children[0]).style.width = `${metres * view.pixelsPerMetre}px`;
  ruler.children[1].textContent = `${Number(metres.toPrecision(1))} m`;
});
