// Drawing a function, by pointer or by keyboard. A drawing is its heights, in hundredths.

import { library } from "./engine.js";
import { html, path, rules, scale, stairs, svg, text, through } from "./shapes.js";

const LAST = library.drawing.split("-").length - 1;
const clamp = (x, high) => Math.max(0, Math.min(high, Math.round(x)));

/** The setting that holds a drawing. Its control is the pad. */
export const drawing = {
  usual: library.drawing,
  allows: (value) => new RegExp(`^(100|[1-9]?\\d)(-(100|[1-9]?\\d)){${LAST}}$`).test(value),
};

/** A function's graph, in a box. */
export function graph({ left, right, top, bottom }, outline) {
  const [x, y] = [scale(0, 1, left, right), scale(0, 1, bottom, top)];
  const points = [...outline].map((mean, k) => [x((k + 0.5) / outline.length), y(mean)]);
  const curve = outline.stepped ? stairs(outline, x, y) : through(points);
  return svg("g", {}, rules([0, 0.5, 1], y, left, right), path(curve, "curve"));
}

/** The labels of a graph's horizontal axis. */
export const positions = ({ left, right, bottom }) => [
  text(left, bottom + 15, "0"),
  text((left + right) / 2, bottom + 15, "position x", "middle"),
  text(right, bottom + 15, "1", "end"),
];

/** A clear pad that lies over a graph, and turns strokes and arrow keys into a drawing. */
export function sketchPad(change) {
  const pen = html("i");
  const element = html("div", {
    class: "bats-pad",
    role: "slider",
    tabindex: 0,
    "aria-label": "Draw the function. Left and right arrows choose a point, up and down move it",
  }, pen);
  let [heights, at, drawn, previous] = [[], LAST / 2, false, null];

  function showPen() {
    pen.style.left = `${(100 * at) / LAST}%`;
    pen.style.bottom = `${heights[at]}%`;
    element.setAttribute("aria-valuenow", heights[at]);
    element.setAttribute("aria-valuetext", `${heights[at] / 100} at x = ${(at / LAST).toFixed(2)}`);
  }

  const commit = () => change({ problem: "drawn", heights: heights.join("-") });

  function stroke(event) {
    const box = element.getBoundingClientRect();
    at = clamp((LAST * (event.clientX - box.left)) / box.width, LAST);
    const height = clamp((100 * (box.bottom - event.clientY)) / box.height, 100);
    const [from, start] = previous ?? [at, height];
    for (let k = Math.min(from, at); k <= Math.max(from, at); k++) {
      heights[k] = k === at ? height : Math.round(scale(from, at, start, height)(k));
    }
    previous = [at, height];
    commit();
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button || (event.pointerType === "touch" && !drawn)) return; // a finger is just scrolling
    element.setPointerCapture(event.pointerId);
    stroke(event);
  });
  element.addEventListener("pointermove", (event) => previous && stroke(event));
  element.addEventListener("lostpointercapture", () => (previous = null));
  element.addEventListener("keydown", (event) => {
    const [across, up] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 5], ArrowDown: [0, -5] }[event.key] ?? [];
    if (across === undefined) return;
    event.preventDefault();
    at = clamp(at + across, LAST);
    heights[at] = clamp(heights[at] + up, 100);
    (up ? commit : showPen)();
  });

  /** Cover a box. A stroke starts from the function on show. */
  function place({ left, right, top, bottom }, outline) {
    const sides = { left, top, width: right - left, height: bottom - top };
    for (const [side, pixels] of Object.entries(sides)) element.style[side] = `${pixels}px`;
    const nearest = (k) => outline[Math.min(Math.floor((k / LAST) * outline.length), outline.length - 1)];
    if (!drawn) heights = Array.from({ length: LAST + 1 }, (_, k) => clamp(100 * nearest(k), 100));
    showPen();
  }

  function show(settings) {
    drawn = settings.problem === "drawn";
    element.classList.toggle("drawing", drawn);
    element.inert = !drawn && settings.heights !== drawing.usual; // a stroke would replace the drawing
    if (drawn) heights = settings.heights.split("-").map(Number);
    if (drawn) showPen();
  }

  return { element, place, show };
}
