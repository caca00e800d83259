// Numbers as text, and the Python that prints the same text.

import { library } from "./engine.js";
import { treeEntry } from "./runs.js";

/** Python's `format(x, ",.Nf")`, which rounds an exact half to even. */
export function fixed(x, digits = 0) {
  if (!Number.isFinite(x)) return "∞";
  let size = Math.abs(x);
  if ((size * 2 ** (digits + 1)) % 2 === 1) size = (2 * Math.round((size * 10 ** digits) / 2)) / 10 ** digits;
  const [whole, ...fraction] = size.toFixed(digits).split(".");
  return (x < 0 ? "-" : "") + [whole.replace(/\B(?=(\d{3})+$)/g, ","), ...fraction].join(".");
}

export const power = (exponent) => `10${[...`${exponent}`].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")}`;
export const counted = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;
export const stepValue = (step) => (step === "inf" ? Infinity : Number(step));
export const stepLabel = (step) => ({ sqrt2: "√2", inf: "∞" })[step] ?? (step >= 1000 ? fixed(Number(step)) : step);
export const literal = (count) => fixed(count).replaceAll(",", "_");

/** A number in a result: its value here, and the Python expression for it. */
export const measured = (value, python, digits = 0) => ({
  text: fixed(value, digits),
  python: `{${python}:,.${digits}f}`,
});

/** A template tag. It gives one line of text, and the body of the f-string that says the same. */
export function line(strings, ...values) {
  const join = (key) => String.raw({ raw: strings }, ...values.map((value) => value[key] ?? value));
  return { text: join("text"), python: join("python") };
}

const filled = (source, settings) =>
  source.replace(/\{(\w+)\}/g, (_, name) => library.spellings[settings[name]] ?? settings[name]);

export const policySource = (settings) => settings.python ?? filled(library.policies[settings.policy].python, settings);
export const treeSource = (settings) =>
  filled(treeEntry(settings.problem).python, { ...settings, function: library.functions[settings.problem] });

/** The statements that make a `tree` and a `run` on it. */
export const searchSource = (settings, ...parameters) =>
  [`tree = ${treeSource(settings)}`, `run = bats.search(tree, ${policySource(settings)}, ${parameters.join(", ")})`];

/** A whole program: the imports that some statements need, any rule of the reader's, and the statements. */
export function program({ problem, heights, rule }, statements, ruleSource = rule?.source) {
  const body = statements.join("\n");
  return [
    rule ? rule.imports : [problem === "drawn" && "import numpy as np", "import bats_core as bats"],
    body.includes("examples.") && library.examples_import,
    "",
    rule && [ruleSource, "", "from copy import copy", "", `yours = copy(${rule.name})  # with its constants as they are now`],
    problem === "drawn" && `heights = [${heights.replaceAll("-", ", ")}]`,
    body,
  ].flat().filter((text) => typeof text === "string").join("\n");
}
