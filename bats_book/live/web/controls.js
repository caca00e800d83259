// The controls. Each holds one setting, which is one of its steps.

import { given } from "./address.js";
import { library } from "./engine.js";
import { html, range, tint } from "./shapes.js";
import { stepLabel } from "./words.js";

/** `make(name, change)` gives a control's element, and the function that shows settings on it. */
export function slider(label, steps, usual, { enabled = true, labelOf = stepLabel, ...more } = {}) {
  function make(name, change) {
    const [input, shown] = [html("input", { type: "range", name, min: 0 }), html("b", { "aria-hidden": true })];
    let offered;
    input.addEventListener("input", () => change({ [name]: offered[input.value] }));
    function show(settings) {
      offered = given(steps, settings);
      input.max = offered.length - 1;
      input.value = offered.indexOf(settings[name]);
      input.disabled = !given(enabled, settings);
      input.style.setProperty("--filled", `${(100 * input.value) / input.max}%`);
      shown.textContent = input.disabled ? "not used" : labelOf(settings[name], settings);
      input.setAttribute("aria-valuetext", shown.textContent);
    }
    return [html("label", { class: "bats-slider" }, html("span", {}, label), shown, input), show];
  }
  return { steps, usual, make, ...more };
}

/** Radio buttons. `options` maps each step to its label, or to a label and a colour. */
export function choice(label, options, usual, more = {}) {
  function make(name, change, kind) {
    const buttons = Object.entries(options).map(([value, option]) => {
      const input = html("input", { type: "radio", name: `${kind}.${name}`, value });
      input.addEventListener("change", () => change({ [name]: value }));
      return html("label", option.color ? tint(option.color) : {}, input, html("span", {}, option.label ?? option));
    });
    function show(settings) {
      for (const { control } of buttons) control.checked = control.value === settings[name];
    }
    const group = { class: "bats-choice", role: "radiogroup", "aria-label": label };
    return [html("div", group, html("span", { "aria-hidden": true }, label), buttons), show];
  }
  return { steps: Object.keys(options), usual, make, above: true, ...more };
}

/** Whole numbers from 1 to `most`, at some leading digits of each power of ten. */
export function logSteps(most, leading) {
  const all = range(String(most).length).flatMap((k) => leading.map((digits) => Math.round(digits * 10 ** k)));
  return [...new Set(all.filter((n) => n <= most))].map(String);
}

export const FINE = [1, 1.1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.7, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9];

export const seedSlider = slider("Seed", range(100).map(String), "0");
export const deltaSlider = slider("Smoothness δ", library.steps.delta, "7");
export const betaSlider = slider("Risk β", library.steps.beta, "0.05");
export const intervalChoice = choice("Interval", { paper: "The paper's", hoeffding: "Hoeffding", kl: "KL" }, "paper");
export const FUNCTION_LABELS = { paper: "The paper's", spike: "Spike", drawn: "Draw your own" };

export const policyChoice = (names, usual, more) =>
  choice("Policy", Object.fromEntries(names.map((name) => [name, library.policies[name]])), usual, more);
