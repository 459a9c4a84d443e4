/** Making elements. Text only ever becomes a text node, so no name can become markup. */

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */
/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  return fill(element, children);
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Child[]} children
 */
export function fill(element, children) {
  const fragment = new DocumentFragment();
  for (const child of children) if (child) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

/**
 * Fills an element anew. If the focus was in it, that goes to the same control among the new ones.
 * @param {HTMLElement} element
 * @param {Child[]} children
 */
export function refill(element, children) {
  const nameOf = (/** @type {Element} */ control) =>
    control.getAttribute("name") ?? control.textContent;
  /** @param {Element} control @returns {HTMLElement[]} */
  const alike = (control) =>
    [...element.querySelectorAll(control.tagName)]
      .filter((each) => each instanceof HTMLElement)
      .filter((each) => nameOf(each) === nameOf(control));
  const focused = /** @type {HTMLElement} */ (document.activeElement);
  const at = alike(focused).indexOf(focused);
  fill(element, children);
  alike(focused)[at]?.focus({ preventScroll: true });
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes A function listens for the event of its name.
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} text @param {() => unknown} click */
export function button(text, click, main = false) {
  return html("button", { type: "button", class: main && "main", click }, text);
}

export const heading = (/** @type {string} */ text) => html("h2", {}, text);
export const note = (/** @type {string} */ text) => html("p", { class: "quiet" }, text);
export const buttons = (/** @type {Child[]} */ ...each) =>
  html("div", { class: "buttons" }, ...each);

/** The titles of the folds that are open. @type {Set<string>} */
const unfolded = new Set();

/** A part that is folded away, and stays as it was left when it is made again. @param {string} title @param {Child[]} parts */
export function folded(title, parts) {
  const toggle = (/** @type {any} */ { target }) =>
    target.open ? unfolded.add(title) : unfolded.delete(title);
  return html(
    "details",
    { open: unfolded.has(title), toggle },
    html("summary", {}, title),
    ...parts,
  );
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {import("./types.js").Point[][]} lines */
export function pathOf(lines, closed = false) {
  return lines.map((line) => `M${line.join("L")}${closed ? "z" : ""}`).join("");
}
