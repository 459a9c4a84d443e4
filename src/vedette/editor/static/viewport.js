/** Zooming and panning: between metres and the screen. */

import { byId } from "./dom.js";
import { boundsOf } from "./geometry.js";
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

/** The reverse of `metresAt`. @param {Point} metres */
export function clientAt(metres) {
  const [{ left, top }, [x, y]] = [map.getBoundingClientRect(), onScreen(metres)];
  return { clientX: left + x, clientY: top + y };
}

/** The metres amid the map. @returns {Point} */
export const middle = () => [
  metresIn(map.clientWidth / 2 - view.x),
  metresIn(view.y - map.clientHeight / 2),
];

/** @param {number} pixels */
export const metresIn = (pixels) => pixels / view.pixelsPerMetre;

/** The longest of 1, 2, 5, 10 metres and the like that fits in so many pixels. @param {number} pixels */
export function roundLength(pixels) {
  const power = 10 ** Math.floor(Math.log10(metresIn(pixels)));
  return power * ([5, 2].find((step) => step * power <= metresIn(pixels)) ?? 1);
}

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

export const zoomIn = () => zoom(1.4);
export const zoomOut = () => zoom(1 / 1.4);

/** @param {Point} metres */
export function centreOn(metres) {
  const [x, y] = onScreen(metres);
  pan(map.clientWidth / 2 - x, map.clientHeight / 2 - y);
}

/** @param {Point} metres */
export function isInView(metres) {
  const [x, y] = onScreen(metres);
  return x > 0 && x < map.clientWidth && y > 0 && y < map.clientHeight;
}

/** Pans to them, unless all are in view. @param {Point[]} points */
export function bringIntoView(points) {
  if (points.every(isInView)) return;
  const [low, high] = boundsOf(points);
  centreOn([(low[0] + high[0]) / 2, (low[1] + high[1]) / 2]);
}

export function fit() {
  if (!state.site) return;
  const [[west, south], [east, north]] = state.site.box;
  const room = [map.clientWidth, map.clientHeight].map((side) =>
    Math.max(50, 0.85 * side, side - 2 * MARGIN),
  );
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

let width = map.clientWidth;
// As when a tablet is turned. A change of height alone is only a banner or a keyboard on the screen.
window.addEventListener("resize", () => {
  if (map.clientWidth !== width) fit();
  width = map.clientWidth;
});

on(["viewport", "answer"], () => {
  const metres = roundLength(140);
  const ruler = byId("ruler");
  ruler.hidden = !state.site?.toScale || Boolean(state.lack?.unscaled.includes(state.floor));
  /** @type {HTMLElement} */ (ruler.children[0]).style.width = `${metres * view.pixelsPerMetre}px`;
  ruler.children[1].textContent = `${Number(metres.toPrecision(1))} m`;
});
