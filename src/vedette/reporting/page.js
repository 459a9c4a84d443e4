"use strict";
const caption = /** @type {HTMLElement} */ (document.getElementById("selection"));
const hint = caption.textContent;
/** @type {string | null} */
let selected = null;

/** @param {string | null} sensor */
function select(sensor) {
  selected = sensor === selected ? null : sensor;
  for (const old of document.querySelectorAll(".selected")) old.classList.remove("selected");
  document.body.classList.toggle("selecting", selected !== null);
  caption.textContent = hint;
  if (selected === null) return;
  for (const part of document.querySelectorAll(`[data-sensor="${selected}"]`)) {
    part.classList.add("selected");
  }
  const { cells } = /** @type {HTMLTableRowElement} */ (document.querySelector("tr.selected"));
  caption.textContent = `${cells[0].textContent}: ${cells[cells.length - 2].textContent}`;
}

for (const row of document.querySelectorAll("tr")) {
  const { sensor } = row.dataset;
  if (sensor === undefined) continue;
  const choose = () => {
    select(sensor);
    document.querySelector(".map .selected")?.closest(".map")?.scrollIntoView({ block: "nearest" });
  };
  row.addEventListener("click", choose);
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose());
}

for (const map of document.querySelectorAll(".map")) {
  const svg = /** @type {SVGSVGElement} */ (map.querySelector("svg"));
  const box = svg.viewBox.baseVal;
  const whole = { x: box.x, y: box.y, width: box.width, height: box.height };
  const pointers = new Map();
  let dragged = 0;

  /** @param {number} value @param {number} low @param {number} high */
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const unit = () => 1 / (svg.getScreenCTM()?.a ?? 1);
  /** @param {number} x @param {number} y */
  const onMap = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM()?.inverse());
  // Marks and labels keep their size on screen.
  const resizeMarks = () =>
    svg.style.setProperty("--unit", String(unit() * (svg.clientWidth < 500 ? 0.8 : 1)));

  /** @param {number} dx @param {number} dy */
  function pan(dx, dy) {
    box.x = clamp(box.x + dx, whole.x, whole.x + whole.width - box.width);
    box.y = clamp(box.y + dy, whole.y, whole.y + whole.height - box.height);
  }

  /** @param {number} wanted @param {{ x: number, y: number }} about */
  function zoom(wanted, about) {
    const factor = clamp(box.width * wanted, whole.width / 60, whole.width) / box.width;
    const [dx, dy] = [(about.x - box.x) * (1 - factor), (about.y - box.y) * (1 - factor)];
    box.width *= factor;
    box.height *= factor;
    pan(dx, dy);
    svg.classList.toggle("zoomed", box.width < whole.width * 0.999);
    resizeMarks();
  }

  for (const button of map.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      zoom(Number(button.dataset.zoom), { x: box.x + box.width / 2, y: box.y + box.height / 2 });
    });
  }
  svg.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey && !svg.classList.contains("zoomed")) return;
      event.preventDefault();
      zoom(Math.exp(clamp(event.deltaY, -60, 60) / 200), onMap(event.clientX, event.clientY));
    },
    { passive: false },
  );
  svg.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    dragged = 0;
  });
  svg.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    /** @param {PointerEvent} a @param {PointerEvent} b */
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    dragged += apart(last, event);
    if (other)
      zoom(apart(last, other) / (apart(event, other) || 1), onMap(other.clientX, other.clientY));
    else pan((last.clientX - event.clientX) * unit(), (last.clientY - event.clientY) * unit());
    pointers.set(event.pointerId, event);
  });
  for (const ending of /** @type {const} */ (["pointerup", "pointercancel", "pointerleave"])) {
    svg.addEventListener(ending, (event) => pointers.delete(event.pointerId));
  }
  svg.addEventListener("click", (event) => {
    const sensor = /** @type {Element} */ (event.target).closest("[data-sensor]");
    if (dragged < 5) select(sensor?.getAttribute("data-sensor") ?? null);
  });
  new ResizeObserver(resizeMarks).observe(svg);
}
