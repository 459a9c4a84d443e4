/** The scenario's camera models, and which of them Suggest may use. */

import { listOf } from "./scenario.js";
import { state } from "./state.js";

/** @import { Content } from "./types.js" */
/**
 * @typedef {object} Entry
 * @property {string} name
 * @property {(content: Content) => Content} section Finds its keys.
 * @property {boolean} isOwn Whether it is under `models`, where cameras can name it. If not, it is only for Suggest.
 * @property {boolean} isOffered
 * @property {number | undefined} price
 */

/** @param {any} list @returns {Content[]} */
const mappings = (list) => (Array.isArray(list) ? list.map((each) => each ?? {}) : []);
const own = (/** @type {Content} */ content) => mappings(content.models);
/** If there are none, all of the scenario's own are on offer. */
const offers = (/** @type {Content} */ content) => mappings(content.placement?.models);
const nameOf = (/** @type {Content} */ model) => String(model.name ?? model.model ?? "camera");

/** Whether an offer is just one of the scenario's own models. @param {Content} offer @param {Content} content */
const isAReference = (offer, content) =>
  String(Object.keys(offer)) === "model" && own(content).some(({ name }) => name === offer.model);

/** @param {Content} model @param {Content[]} earlier Those that it may take a price from. @returns {number | undefined} */
function priceOf(model, earlier) {
  const base = earlier.findIndex(({ name }) => name === model.model);
  return model.price ?? (base < 0 ? undefined : priceOf(earlier[base], earlier.slice(0, base)));
}

/** @returns {Entry[]} */
export function modelsOf(content = state.content ?? {}) {
  const references = offers(content).filter((offer) => isAReference(offer, content));
  const named = own(content).map((model, at, all) => ({
    name: nameOf(model),
    section: (/** @type {Content} */ within) => within.models[at],
    isOwn: true,
    isOffered: !offers(content).length || references.some((offer) => offer.model === model.name),
    price: priceOf(model, all.slice(0, at)),
  }));
  const others = offers(content).map((offer, at) => ({
    name: nameOf(offer),
    section: (/** @type {Content} */ within) => within.placement.models[at],
    isOwn: false,
    isOffered: true,
    price: priceOf(offer, own(content)),
  }));
  return [...named, ...others.filter(({ section }) => !references.includes(section(content)))];
}

/** @param {Content} content @param {Content[]} models */
function setOffers(content, models) {
  content.placement = { ...content.placement, models };
  if (!models.length) delete content.placement.models;
  if (!Object.keys(content.placement).length) delete content.placement;
}

/** @param {Content} content @param {string} name One of the scenario's own. @param {boolean} wanted */
export function offer(content, name, wanted) {
  const all = offers(content).length
    ? offers(content)
    : own(content).map((model) => ({ model: model.name }));
  const others = all.filter(
    (each) => !(isAReference(each, content) && String(each.model) === name),
  );
  setOffers(content, wanted ? [...others, { model: name }] : others);
}

/** @param {Content} content @param {Content} model */
export function addModel(content, model) {
  content.models = [...own(content), model];
  if (offers(content).length) offer(content, model.name, true);
}

/** The cameras, models and defaults that name a model. @param {Content} content @param {string} name */
const namers = (content, name) =>
  [
    ...listOf("sensor", content),
    content.sensor_defaults,
    ...own(content),
    ...offers(content),
  ].filter((each) => each?.model != null && String(each.model) === String(name));

/** @param {Content} content @param {Entry} entry */
export const isInUse = (content, { name, isOwn }) =>
  isOwn && namers(content, name).some((each) => !isAReference(each, content));

/** @param {Content} content @param {string} old @param {string} name */
export function followedByCameras(content, old, name) {
  for (const each of namers(content, old)) each.model = name;
}

/** @param {Content} content @param {Entry} entry */
export function removeModel(content, { name, section, isOwn }) {
  const model = section(content);
  const goes = (/** @type {Content} */ each) =>
    each === model || (isOwn && String(each.model) === name);
  if (offers(content).some(goes))
    setOffers(
      content,
      offers(content).filter((each) => !goes(each)),
    );
  if (isOwn) content.models = own(content).filter((each) => each !== model);
}
