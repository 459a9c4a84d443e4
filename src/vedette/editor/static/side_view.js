/** A camera's view from the side, for the panel. Every length in it comes from the server. */

import { html, pathOf, svg } from "./dom.js";

/** @import { Point, Sensor, Side } from "./types.js" */

/** In pixels. */
const [LEFT, WIDTH, TOP, TALLEST, STRIP] = [42, 248, 8, 72, 9];
const MOST_DRAWINGS = 3;

const short = (/** @type {number} */ value) => String(Number(value.toFixed(1)));
const metres = (/** @type {number} */ value) => `${short(value)} m`;

/** @param {number} x @param {number} y @param {string} words */
const text = (x, y, words, anchor = "middle") =>
  svg("text", { x, y, "text-anchor": anchor }, words);

/** @param {Side} side @param {string} summary */
function drawing({ near, far, width, zones, mount }, summary) {
  const floor = mount ? TOP + TALLEST : 2;
  const x = (/** @type {number} */ along) => LEFT + (along * WIDTH) / width;
  const y = (/** @type {number} */ up) => floor - (up * TALLEST) / (mount?.top ?? 1);
  /** @param {string} kind @param {Point[]} points */
  const line = (kind, ...points) =>
    svg("path", { class: kind, d: pathOf([points.map(([along, up]) => [x(along), y(up)])]) });
  /** @param {string} kind @param {number} from @param {number} to */
  const strip = (kind, from, to) =>
    svg("rect", { class: kind, x: x(from), y: floor, width: x(to) - x(from), height: STRIP });

  const parts = [strip("unseen", 0, width)];
  if (near != null && far != null) {
    const below = floor + STRIP + 12;
    parts.push(
      strip("seen", near, far),
      ...zones.map((zone) => strip(`zone ${zone.name}`, zone.near, zone.far)),
      text(Math.min(x(near), x(far) - 44), below, metres(near)),
      text(x(far), below, metres(far)),
    );
    if (mount) {
      const up = mount.intruder;
      parts.push(line("in-view", [near, 0], [near, up], [far, up], [far, 0]));
    }
  }
  if (mount) {
    const { height, intruder, rays } = mount;
    parts.push(
      line("level", [0, intruder], [width, intruder]),
      line("pole", [width, 0], [0, 0], [0, height]),
      ...rays.map((end) => line("ray", [0, height], end)),
      svg("circle", { class: "sensor", cx: x(0), cy: y(height), r: 5 }),
      text(LEFT - 7, y(height) + 4, metres(height), "end"),
      text(x(width), y(intruder) - 4, `intruder, ${metres(intruder)}`, "end"),
      text(LEFT - 7, floor + STRIP, "floor", "end"),
    );
  }
  const viewBox = `0 0 ${LEFT + WIDTH + 4} ${floor + STRIP + 16}`;
  return svg("svg", { viewBox, role: "img", "aria-label": summary }, ...parts);
}

/** @param {Side} side */
function summaryOf({ near, far, mount }) {
  if (near == null || far == null) return "It sees no ground. Change its height, tilt or range.";
  const blind = near ? `Blind up to ${metres(near)}, and sees` : "It sees";
  const rest = mount ? "Heights have their own scale." : "Give a height to find its blind ground.";
  return `${blind} to ${metres(far)}. ${rest}`;
}

/** @param {Side["zones"]} zones */
function legend(zones) {
  const items = zones.map(({ name, density, far }) =>
    html(
      "li",
      { title: `At least ${density} pixels per metre` },
      html("i", { class: `zone ${name}` }),
      `${name} to ${metres(far)}`,
    ),
  );
  return items.length > 0 && html("ul", { "aria-label": "Zones of pixel density" }, ...items);
}

/** One figure for all the views that look alike from the side. @param {Sensor | undefined} sensor */
export function sideViews(sensor) {
  /** @type {Map<string, { side: Side, names: string[] }>} */
  const alike = new Map();
  for (const { name, side } of sensor?.ways ?? []) {
    const key = JSON.stringify(side);
    if (side) alike.set(key, { side, names: [...(alike.get(key)?.names ?? []), name] });
  }
  const figures = [...alike.values()].slice(0, MOST_DRAWINGS).map(({ side, names }) => {
    const summary = (alike.size > 1 ? `Facing ${names.join(", ")}: ` : "") + summaryOf(side);
    return html(
      "figure",
      { class: "side-view quiet" },
      drawing(side, summary),
      legend(side.zones),
      html("figcaption", {}, summary),
    );
  });
  const more = alike.size - figures.length;
  return [...figures, more > 0 && html("p", { class: "quiet" }, `${more} more are not drawn.`)];
}
