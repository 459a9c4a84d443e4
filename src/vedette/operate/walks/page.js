// The walk test's page. All that it shows follows from the list of taps.

/**
 * @typedef {object} Marker
 * @property {number} floor
 * @property {number} x On its floor's drawing, as `y` is.
 * @property {number} y
 * @property {number} metres Walked so far in the lap.
 * @property {string} note
 * @property {string} row Its cells in the track.
 *
 * @typedef {object} Tap
 * @property {"reach" | "wait" | "leave" | "lap"} kind Only to reach or leave a marker makes a row.
 * @property {number} time In milliseconds, by the phone's clock.
 * @property {number} lap
 * @property {number} marker The last that was reached, or -1 before a lap's first.
 *
 * @typedef {{taps: Tap[], ahead: number, changes: number}} Progress
 */

const SVG = "http://www.w3.org/2000/svg";
const FIRST = "First check the clock, as the help below says. ";

/** @param {string} id */
const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {{key: string, header: string, markers: Marker[]}} */
const { key, header, markers } = JSON.parse(element("round").textContent ?? "");
const storageKey = `vedette-walk-${key}`;
const maps = [...document.querySelectorAll(".map")];

let progress = restored();
let showsWholeFloor = false;
/** @type {number | null} The floor that is being looked at, if it is not the next marker's. */
let browsedFloor = null;

/**
 * Take the newer of the two copies. Some phones give a local file no storage, but a tab's history
 * still outlasts a reload.
 * @returns {Progress}
 */
function restored() {
  const copies = [{ taps: [], ahead: 0, changes: 0 }, history.state?.[storageKey]];
  try {
    copies.push(JSON.parse(localStorage.getItem(storageKey) ?? "null"));
  } catch {
    element("not-kept").hidden = false;
  }
  const whole = copies.filter((copy) => Array.isArray(copy?.taps));
  return whole.reduce((newest, copy) => (copy.changes > newest.changes ? copy : newest));
}

/** @param {Partial<Progress>} changed */
function update(changed) {
  progress = { ...progress, ...changed, changes: progress.changes + 1 };
  browsedFloor = null;
  try {
    localStorage.setItem(storageKey, JSON.stringify(progress));
  } catch {
    element("not-kept").hidden = false;
  }
  show();
  history.replaceState({ [storageKey]: progress }, "");
}

/** @returns {Tap} */
function lastTap() {
  return progress.taps.at(-1) ?? { kind: "lap", time: 0, lap: 1, marker: -1 };
}

/** @param {Partial<Tap>} tap What differs from the last one. */
function record(tap) {
  const last = lastTap();
  // A clock that is set back must not put the taps out of order.
  const time = Math.max(Date.now(), last.time + 1);
  update({ taps: [...progress.taps, { ...last, ...tap, time }] });
}

function tapTheBigButton() {
  const { kind, lap, marker } = lastTap();
  if (kind === "wait") record({ kind: "leave" });
  else if (marker === markers.length - 1) record({ kind: "lap", lap: lap + 1, marker: -1 });
  else record({ kind: "reach", marker: marker + 1 });
  navigator.vibrate?.(30);
  // A screen that locks itself would cost a tap. Where this is refused, the page works without.
  navigator.wakeLock?.request().catch(() => {});
}

/** Write the track as `vedette observe` reads it. */
function track() {
  const rows = progress.taps
    .filter(({ kind }) => kind === "reach" || kind === "leave")
    .map(({ time, lap, marker }) => {
      const when = new Date(time + 1000 * progress.ahead).toISOString();
      return `${when},${lap},${markers[marker].row}`;
    });
  return [`time,lap,${header}`, ...rows, ""].join("\n");
}

function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([track()], { type: "text/csv" }));
  link.download = "track.csv";
  link.click();
}

/** Give the big button's label, and what to do before tapping it. */
function instructions() {
  const { kind, lap, marker } = lastTap();
  const next = markers[marker + 1];
  if (kind === "wait") return [`Leaving ${marker + 1}`, "Stay here. Tap as you walk on."];
  if (!next) return ["Another lap", `Lap ${lap} is done. Walk another, or save the track.`];
  if (marker < 0)
    return ["Start at 1", `${lap === 1 ? FIRST : ""}Go to marker 1. Tap as you set off.`];
  const changesFloor = next.floor !== markers[marker].floor;
  const way = changesFloor
    ? `Go to floor ${maps[next.floor].querySelector("h3")?.textContent}`
    : `Walk ${Math.max(1, Math.round(next.metres - markers[marker].metres))} m`;
  return [`I am at ${marker + 2}`, `${[way, next.note].filter(Boolean).join(", ")}.`];
}

function show() {
  const { kind, lap, marker } = lastTap();
  [element("tap").textContent, element("directions").textContent] = instructions();
  element("progress").textContent = `Lap ${lap}: ${marker + 1} of ${markers.length}`;
  element("undo").disabled = element("save").disabled = !progress.taps.length;
  element("lap").disabled = marker < 0;
  element("wait").disabled = kind !== "reach" || marker === markers.length - 1;
  element("zoom").textContent = showsWholeFloor ? "Close up" : "Whole floor";
  element("track").value = track();
  showMap(marker, Math.min(marker + 1, markers.length - 1));
}

/**
 * Show the way from one marker to the next, on the floor of the next.
 * @param {number} last
 * @param {number} next
 */
function showMap(last, next) {
  const floor = browsedFloor ?? markers[next].floor;
  maps.forEach((map, at) => map.toggleAttribute("hidden", at !== floor));
  const svg = /** @type {SVGSVGElement} */ (maps[floor].querySelector("svg"));
  /** @param {number} at */
  const isHere = (at) => markers[at]?.floor === floor;
  const lines = [];
  const dots = [];
  for (const [at, { x, y }] of markers.entries()) {
    if (!isHere(at)) continue;
    dots.push(dot(at, ""));
    if (!isHere(at - 1)) continue;
    const d = `M${markers[at - 1].x} ${markers[at - 1].y}L${x} ${y}`;
    lines.push(shape("path", { d, class: at === last + 1 ? "line now" : "line" }));
  }
  if (isHere(last)) dots.push(dot(last, "last"));
  if (isHere(next)) dots.push(dot(next, "now"));
  svg.querySelector(".route")?.replaceChildren(...lines, ...dots);

  const isClose = !showsWholeFloor && isHere(next);
  const near = [last, next, next + 1].filter(isHere).map((at) => markers[at]);
  svg.setAttribute("viewBox", isClose ? boxRound(near) : (svg.dataset.whole ?? ""));
  svg.style.setProperty("--unit", String(1 / (svg.getScreenCTM()?.a || 1)));
}

/**
 * Frame some markers, with enough of the plan round them to tell where they are.
 * @param {Marker[]} some
 */
function boxRound(some) {
  const [xs, ys] = [some.map(({ x }) => x), some.map(({ y }) => y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const [width, height] = [Math.max(...xs) - left, Math.max(...ys) - top];
  const margin = Math.max(usualStretch() * 0.7, 0.15 * Math.max(width, height));
  return [left - margin, top - margin, width + 2 * margin, height + 2 * margin].join(" ");
}

/** Measure the median way between two markers, on the drawing. */
function usualStretch() {
  const lengths = markers.slice(1).map(({ x, y }, at) => {
    return Math.hypot(x - markers[at].x, y - markers[at].y);
  });
  return lengths.sort((a, b) => a - b)[lengths.length >> 1] || 2000;
}

/**
 * Draw a marker. Only the last and the next have their numbers, since a round crosses itself.
 * @param {number} at
 * @param {"" | "last" | "now"} role
 */
function dot(at, role) {
  const mark = shape("g", { class: `mark ${role}` });
  mark.append(shape("circle", { r: role ? "12" : "3.5" }));
  if (role) mark.appendChild(shape("text", {})).textContent = String(at + 1);
  const placed = shape("g", { transform: `translate(${markers[at].x} ${markers[at].y})` });
  placed.append(mark);
  return placed;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function shape(tag, attributes) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function showTheClock() {
  element("clock").textContent = new Date().toLocaleTimeString();
}

/** @type {Record<string, () => void>} */
const actions = {
  tap: tapTheBigButton,
  undo: () => update({ taps: progress.taps.slice(0, -1) }),
  wait: () => record({ kind: "wait" }),
  lap: () => record({ kind: "lap", lap: lastTap().lap + 1, marker: -1 }),
  save,
  clear() {
    if (confirm("Erase all taps? A track that you have saved is kept.")) update({ taps: [] });
  },
  zoom() {
    showsWholeFloor = !showsWholeFloor;
    show();
  },
  "other-floor"() {
    browsedFloor = (maps.findIndex((map) => !map.hasAttribute("hidden")) + 1) % maps.length;
    show();
  },
};
for (const [id, action] of Object.entries(actions)) element(id).addEventListener("click", action);
element("ahead").value = String(progress.ahead);
element("ahead").addEventListener("input", () => {
  if (element("ahead").checkValidity()) update({ ahead: element("ahead").valueAsNumber || 0 });
});
// Another tab may have the same round open, and must not undo this one's taps.
addEventListener("storage", () => {
  progress = restored();
  show();
});
addEventListener("resize", show);
element("no-script").hidden = true;
setInterval(showTheClock, 100);
showTheClock();
show();
