/** The dialog that asks what Suggest should find. */

import { fill, html, note } from "./dom.js";
import { choice } from "./fields.js";
import { committed, edit } from "./history.js";
import { modelsOf } from "./models.js";
import { ask, field } from "./notices.js";
import { inheritedBy } from "./optics.js";

/** @import { Content } from "./types.js" */

const AIMS = {
  add: "A number of cameras",
  budget: "The best up to a price",
  goal: "The cheapest that meets a goal",
};

/** @param {string} name @param {number | undefined} value @param {import("./dom.js").Attributes} more */
const number = (name, value, more = {}) =>
  html("input", { type: "number", name, value, min: 0.001, step: "any", required: true, ...more });

/** The models on offer, with their prices. @param {import("./models.js").Entry[]} models */
function fromModels(models) {
  const prices = models.map(({ name, price }) => number(`price of ${name}`, price));
  return {
    fields: [
      note(
        `It chooses from ${models.map(({ name }) => name).join(", ")}. Change that under Models.`,
      ),
    ],
    priceFields: models.map(({ name }, at) => field(`Price of ${name}`, prices[at])),
    content() {
      edit((content) =>
        models.forEach(({ section, price }, at) => {
          const typed = prices[at].valueAsNumber;
          if (typed > 0 && typed !== Number(price)) section(content).price = typed;
        }),
      );
      return committed() ?? {};
    },
  };
}

/** One kind of camera, for a scenario that has no models. It is only asked about, and not kept. */
function fromOneCamera() {
  const usual = inheritedBy({});
  const isKnown = usual.detect && (usual.range || usual.pixels);
  const [fov, range, detect] = [
    number("fov", 90, { max: 360 }),
    number("range", 12),
    number("detect", 20, { max: 99.9 }),
  ];
  const price = number("price", undefined);
  const others = "To choose among several, add them under Models.";
  return {
    fields: isKnown
      ? [note(`They are as under Site, in Cameras in general. ${others}`)]
      : [
          note(`They are fixed cameras like this. ${others}`),
          field("Field of view", fov, "°"),
          field("Range", range, "m"),
          field("Detects per look", detect, "%"),
        ],
    priceFields: [field("Price of one camera", price)],
    content() {
      const content = committed() ?? {};
      const optics = {
        fov: fov.valueAsNumber,
        range: range.valueAsNumber,
        detect: detect.valueAsNumber / 100,
        headings: 8,
      };
      const model = {
        ...(!isKnown && optics),
        ...(price.valueAsNumber > 0 && { price: price.valueAsNumber }),
      };
      if (Object.keys(model).length)
        content.placement = { ...content.placement, models: [{ name: "camera", ...model }] };
      return content;
    },
  };
}

/** @returns {Promise<{ content: Content, options: object } | null>} */
export async function question() {
  const models = modelsOf().filter(({ isOffered }) => isOffered);
  const source = models.length ? fromModels(models) : fromOneCamera();
  const amounts = {
    add: number("add", 4, { min: 1, step: 1 }),
    budget: number("budget", undefined),
    goal: number("goal", 5, { max: 99.9 }),
  };
  const fields = {
    add: [field("Cameras to add", amounts.add)],
    budget: [field("Total price, at most", amounts.budget), ...source.priceFields],
    goal: [
      field("Chance of a miss, at most", amounts.goal, "%"),
      ...(models.length > 1 ? source.priceFields : []),
    ],
  };
  let aim = /** @type {keyof AIMS} */ ("add");
  const asked = html("div", {}, ...fields[aim]);
  const body = [
    choice("Find", AIMS, aim, (chosen) =>
      fill(asked, fields[(aim = /** @type {keyof AIMS} */ (chosen))]),
    ),
    asked,
    ...source.fields,
    note(`They go on ${committed()?.placement?.mounts ? "the scenario's mounts" : "the walls"}.`),
  ];
  if ((await ask("Suggest cameras", body, ["Cancel", "Suggest"])) !== "Suggest") return null;
  return {
    content: source.content(),
    options: { [aim]: amounts[aim].valueAsNumber / (aim === "goal" ? 100 : 1) },
  };
}
