// Brings each figure on the page to life. Where that fails, its still picture stays.

import { bast } from "./bast.js";
import { chain } from "./chain.js";
import { loadEngine } from "./engine.js";
import { mount } from "./figure.js";
import { growing } from "./growing.js";
import { primer } from "./primer.js";
import { race } from "./race.js";
import { Growth, Search, Tree } from "./runs.js";
import { html } from "./shapes.js";
import { trap } from "./trap.js";
import { fixed } from "./words.js";

globalThis.batsLive = { loadEngine, Tree, Search, Growth, fixed }; // for the tests and the benchmark

/** Why the kernels did not load. */
function excuse(error) {
  const needs = "This figure is live in a browser that runs WebAssembly";
  if (!globalThis.WebAssembly) return `${needs}.`;
  if (error instanceof WebAssembly.CompileError) return `${needs} with SIMD, as Safari does from version 16.4.`;
  return `The live figure could not start: ${error.message}`;
}

for (const [kind, figure] of Object.entries({ trap, primer, chain, bast, growing, race })) {
  for (const root of document.querySelectorAll(`.bats-live[data-kind="${kind}"]`)) {
    loadEngine().then(
      (engine) => mount(root, kind, figure, engine),
      (error) => root.append(html("p", { class: "bats-remark" }, excuse(error))),
    );
  }
}
