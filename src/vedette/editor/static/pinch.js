/** Two fingers on the map, which zoom and pan it. */

import { distance } from "./geometry.js";
import { metresAt, onScreen, pan, zoom } from "./viewport.js";

/** @import { Point } from "./types.js" */

export class Pinch {
  /** Where each finger is on the screen. @type {Map<number, Point>} */
  #fingers = new Map();
  /** From the second finger's landing until the last has lifted. */
  isOn = false;

  /** @param {PointerEvent} event */
  add(event) {
    this.#fingers.set(event.pointerId, [event.clientX, event.clientY]);
    this.isOn ||= this.#fingers.size > 1;
  }

  /** @param {PointerEvent} event */
  remove(event) {
    this.#fingers.delete(event.pointerId);
    this.isOn &&= this.#fingers.size > 0;
  }

  /** @param {PointerEvent} event */
  move(event) {
    if (!this.#fingers.has(event.pointerId)) return;
    const before = this.#grip();
    this.add(event);
    const after = this.#grip();
    if (!before || !after) return;
    pan(after.clientX - before.clientX, after.clientY - before.clientY);
    zoom(after.span / before.span, onScreen(metresAt(after)));
  }

  /** The middle of the first two fingers, and how far apart they are. */
  #grip() {
    const [a, b] = this.#fingers.values();
    return (
      b && {
        clientX: (a[0] + b[0]) / 2,
        clientY: (a[1] + b[1]) / 2,
        span: Math.max(1, distance(a, b)),
      }
    );
  }
}
