/** Form fields that each change one key of the scenario. */

import { html } from "./dom.js";
import { edit } from "./history.js";
import { banner, dismiss, field } from "./notices.js";
import { rounded } from "./scenario.js";
import { state } from "./state.js";

/** @import { Content } from "./types.js" */
/** @typedef {{ value?: unknown, usual?: number | string | null, min?: number, max?: number }} NumberOptions `usual` is what counts while it is empty. */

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
     * @param {object} options
     * @param {(content: Content, old: string, text: string) => void} [options.renamed]
     * @param {(text: string) => string | false} [options.refusal] Says why a text will not do.
     */
    text(label, key, { renamed, refusal } = {}) {
      const change = () => {
        const text = input.value.trim();
        const why = refusal?.(text);
        if (why) return refuse(label, input, why);
        edit((content) => {
          const old = section(content)[key];
          section(content)[key] = text || undefined;
          if (old && text) renamed?.(content, old, text);
        });
        accept(input);
      };
      /** @type {HTMLInputElement} */
      const input = html("input", { type: "text", name: key, value: held[key], change });
      return field(label, input);
    },

    /** @param {string} label @param {string} key @param {string} unit @param {NumberOptions} options */
    number: (label, key, unit, options = {}) =>
      numberField(label, key, unit, { ...options, value: held[key] }, (value) =>
        set({ [key]: value }),
      ),
  };
}

/** @param {string} label @param {HTMLInputElement} input @param {string} why */
function refuse(label, input, why) {
  banner("value", `${label} is unchanged. ${why}`);
  input.value = input.defaultValue;
}

/** From now on the panel may paint over it, as it holds nothing half typed. @param {HTMLInputElement} input */
function accept(input) {
  dismiss("value");
  input.defaultValue = input.value;
}

/**
 * A box that refuses what is out of its range.
 * @param {string} label
 * @param {import("./dom.js").Attributes} attributes
 * @param {(value: number) => unknown} typed An empty box gives NaN.
 */
export function numberInput(label, attributes, typed) {
  const change = () => {
    if (!input.validity.valid) return refuse(label, input, input.validationMessage);
    accept(input);
    typed(input.valueAsNumber);
  };
  /** @type {HTMLInputElement} */
  const input = html("input", {
    type: "number",
    step: "any",
    "aria-label": label,
    ...attributes,
    change,
  });
  return input;
}

/**
 * @param {string} label
 * @param {string} name
 * @param {string} unit With "%", the value is a share.
 * @param {NumberOptions} options
 * @param {(value: number | undefined) => unknown} typed
 */
export function numberField(label, name, unit, { value, usual, min = 0, max }, typed) {
  const factor = unit === "%" ? 100 : 1;
  const shown = (/** @type {any} */ written) =>
    isNaN(parseFloat(written))
      ? written
      : rounded(parseFloat(written) * (String(written).includes("%") ? 1 : factor), 6);
  const attributes = {
    name,
    min,
    max,
    value: shown(value),
    placeholder: shown(usual),
    "aria-label": `${label} ${unit}`.trim(),
  };
  const input = numberInput(label, attributes, (number) =>
    typed(isNaN(number) ? undefined : rounded(number / factor, 9)),
  );
  return field(label, input, unit);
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
