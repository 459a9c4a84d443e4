/** Form fields that each change one key of the scenario. */

import { html } from "./dom.js";
import { edit } from "./history.js";
import { banner, dismiss, field } from "./notices.js";
import { rounded } from "./scenario.js";
import { state } from "./state.js";

/** @import { Content } from "./types.js" */

/**
 * @param {(content: Content) => Content} section Finds, or makes, the mapping that holds the keys.
 * @param {(held: Content, changes: Content) => Content} whole Adds what must go with a change.
 */
export function fieldsOf(section, whole = (_, changes) => changes) {
  const held = section(structuredClone(state.content ?? {}));
  const set = (/** @type {Content} */ changes) =>
    edit((content) => Object.assign(section(content), whole(section(content), changes)));
  return {
    held,
    set,

    /**
     * @param {string} label
     * @param {string} key
     * @param {(content: Content, old: string, text: string) => void} renamed
     */
    text(label, key, renamed = () => {}) {
      const change = () =>
        edit((content) => {
          const [old, text] = [section(content)[key], input.value.trim()];
          section(content)[key] = text || undefined;
          if (old && text) renamed(content, old, text);
        });
      /** @type {HTMLInputElement} */
      const input = html("input", { type: "text", name: key, value: held[key], change });
      return field(label, input);
    },

    /**
     * @param {string} label
     * @param {string} key
     * @param {string} unit With "%", the key holds a share.
     * @param {{ usual?: number | string | null, min?: number, max?: number }} options
     *   `usual` is what counts while it is empty.
     */
    number(label, key, unit, { usual, min = 0, max } = {}) {
      const factor = unit === "%" ? 100 : 1;
      const shown = (/** @type {any} */ value) =>
        isNaN(parseFloat(value))
          ? value
          : rounded(parseFloat(value) * (String(value).includes("%") ? 1 : factor), 6);
      const change = () => {
        if (input.validity.valid) {
          dismiss("value");
          return set({ [key]: input.value ? rounded(input.valueAsNumber / factor, 9) : undefined });
        }
        banner("value", `${label} is unchanged. ${input.validationMessage}`);
        input.value = input.defaultValue;
      };
      /** @type {HTMLInputElement} */
      const input = html("input", {
        type: "number",
        step: "any",
        name: key,
        min,
        max,
        value: shown(held[key]),
        placeholder: shown(usual),
        change,
      });
      return field(label, input, unit);
    },
  };
}

/**
 * @param {string} label
 * @param {Record<string, string>} options Each value's text.
 * @param {unknown} value
 * @param {(value: string) => unknown} chosen
 */
export function choice(label, options, value, chosen) {
  const items = Object.entries(options).map(([each, text]) =>
    html("option", { value: each, selected: each === String(value) }, text),
  );
  /** @type {HTMLSelectElement} */
  const select = html("select", { name: label, change: () => chosen(select.value) }, ...items);
  return field(label, select);
}

/** @param {string} label @param {boolean} checked @param {(checked: boolean) => unknown} toggled */
export function tick(label, checked, toggled) {
  /** @type {HTMLInputElement} */
  const input = html("input", {
    type: "checkbox",
    name: label,
    checked,
    change: () => toggled(input.checked),
  });
  return field(label, input);
}
