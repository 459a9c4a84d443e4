/** Contacts: sensors that watch a door or a link, by its name. */

import { everyChoice } from "./choices.js";
import { edit } from "./history.js";
import { append, everyThing, freshName, itemOf, listOf, setList } from "./scenario.js";
import { state } from "./state.js";

/** @import { Content } from "./types.js" */

/** The names of the barriers and the links. @param {Content} content @returns {string[]} */
export function watchable(content) {
  const barriers = everyThing("barrier", content).map((thing) => itemOf(thing, content));
  const named = [...barriers, ...everyChoice(content), ...(content.site.links ?? [])];
  return named.flatMap((each) => each?.name ?? []);
}

/** @param {(content: Content) => Content} section Finds the door or the link, which gets a name if it has none. */
export function addContact(section) {
  edit((content) => {
    const watched = section(content);
    watched.name ??= freshName(watched.kind ?? "door", watchable(content));
    const taken = [...state.sensors, ...listOf("sensor", content)].map((sensor) => sensor?.name);
    state.picked = append(content, "sensor", {
      name: freshName("contact", taken),
      detect: 0.9,
      orientations: [{ watches: watched.name }],
    });
  });
}

/** @param {Content} content @param {string} old @param {string} name */
export function followedByContacts(content, old, name) {
  if (watchable(content).includes(old)) return;
  for (const way of listOf("sensor", content).flatMap((sensor) => sensor?.orientations)) {
    if (way?.watches === old) way.watches = name;
  }
}

/** Makes a change, and removes each contact that it leaves nothing to watch. @param {Content} content @param {() => unknown} change */
export function takingContacts(content, change) {
  const before = watchable(content);
  change();
  const after = watchable(content);
  const hasGone = (/** @type {any} */ way) =>
    before.includes(way?.watches) && !after.includes(way.watches);
  const sensors = listOf("sensor", content);
  const kept = sensors.filter(
    (sensor) => !(sensor?.orientations?.length && [sensor.orientations].flat().every(hasGone)),
  );
  if (kept.length < sensors.length) setList(content, "sensor", kept);
}
