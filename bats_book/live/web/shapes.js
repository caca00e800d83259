// Making elements, and the few shapes that the pictures share. Text is only ever set as text.

import { library } from "./engine.js";

export function fill(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function button(label, onclick, attributes = {}) {
  return Object.assign(html("button", { type: "button", ...attributes }, label), { onclick });
}

/** The attribute that gives an element one of the book's colours. */
export const tint = (name) => ({ style: `--tint: ${library.colors[name]}` });

export const range = (count) => Array.from({ length: count }, (_, k) => k);
export const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const argmax = (values) => values.indexOf(largest(values));
export const scale = (low, high, from, to) => (x) => from + ((x - low) / (high - low)) * (to - from);

export const text = (x, y, content, classes = "") => svg("text", { x, y, class: classes }, content);
export const path = (d, classes, more = {}) => svg("path", { d, class: classes, ...more });
export const ring = (cx, cy, r = 3.5) => svg("circle", { cx, cy, r, class: "ring" });

/** An entry of a legend. */
export const key = (x, y, classes, label) => [path(block(x, y - 9, x + 10, y + 1), classes), text(x + 15, y, label, "plain")];

/** The mark of a best leaf. */
export function star(x, y, radius) {
  const corner = (k) => {
    const [angle, reach] = [(k * Math.PI) / 5, k % 2 ? 0.45 * radius : radius];
    return [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
  };
  return path(`${through(range(10).map(corner))}Z`, "star");
}

// These give a path's data.
const point = ([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`;
export const through = (points) => `M${points.map(point).join("L")}`;
export const block = (left, top, right, bottom) => `M${left},${top}H${right}V${bottom}H${left}Z`;

/** A staircase over [0, 1], with a step for each value. */
export const stairs = (values, x, y) =>
  through([...values].flatMap((value, k) => [k, k + 1].map((end) => [x(end / values.length), y(value)])));
export const bars = (values, x, y) => `${stairs(values, x, y)}V${y(0)}H${x(0)}Z`;

/** Horizontal grid lines, labelled at the left. */
export const rules = (marks, y, left, right, label = String) =>
  marks.map((tick) => [path(`M${left},${y(tick)}H${right}`, "rule"), text(left - 6, y(tick) + 4, label(tick), "end")]);

/** The whole numbers from `low` to `high`, thinned to at most `most`. */
export function ticks(low, high, most) {
  const stride = [1, 2, 5, 10, 20].find((each) => (high - low) / each < most) ?? 50;
  return range(high - low + 1).map((k) => low + k).filter((tick) => tick % stride === 0);
}
