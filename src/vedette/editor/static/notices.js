/** Banners and dialogs. */

import { button, byId, fill, html } from "./dom.js";

/** @import { Child } from "./dom.js" */

const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));

/**
 * @param {string} key A banner replaces the last of its key.
 * @param {string} text
 * @param {Record<string, () => unknown>} choices
 */
export function banner(key, text, choices = { Close: () => dismiss(key) }) {
  dismiss(key);
  const buttons = Object.entries(choices).map(([name, click]) => button(name, click));
  byId("banners").append(
    html(
      "div",
      { class: "banner", id: `banner-${key}`, role: "alert" },
      html("p", {}, text),
      ...buttons,
    ),
  );
}

/** Has a screen reader say what the map shows. @param {string} text */
export function announce(text) {
  byId("spoken").textContent = text;
}

/** @param {string} key */
export function dismiss(key) {
  document.getElementById(`banner-${key}`)?.remove();
}

/**
 * Shows a dialog until it is answered.
 * @param {string} title
 * @param {Child[]} body
 * @param {string[]} choices The last is what Enter chooses.
 * @returns {Promise<string>} The choice, or "" after Escape.
 */
export function ask(title, body, choices) {
  return new Promise((resolve) => {
    const answer = (/** @type {string} */ choice) => {
      dialog.close();
      resolve(choice);
    };
    const buttons = choices.map((choice, at) =>
      at < choices.length - 1
        ? button(choice, () => answer(choice))
        : html("button", { class: choices.length > 1 && "main" }, choice),
    );
    const submit = (/** @type {Event} */ event) => {
      event.preventDefault();
      answer(choices[choices.length - 1]);
    };
    dialog.oncancel = () => resolve("");
    fill(dialog, [
      html(
        "form",
        { submit },
        html("h2", { id: "dialog-title" }, title),
        ...body,
        html("div", { class: "buttons" }, ...buttons),
      ),
    ]);
    if (!dialog.open) dialog.showModal();
    /** @type {HTMLElement} */ (dialog.querySelector("input") ?? buttons.at(-1)).focus();
  });
}

export const closeDialog = () => dialog.close();
export const dialogIsOpen = () => dialog.open;

/** @param {string[]} texts */
export const paragraphs = (texts) => texts.map((text) => html("p", {}, text));

/** @param {string} label @param {Node} control */
export const field = (label, control, unit = "") =>
  html(
    "label",
    { class: "field" },
    html("span", {}, label),
    control,
    unit && html("span", { class: "quiet" }, unit),
  );
