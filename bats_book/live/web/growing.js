// The paper's Figure 4: a tree that grows by one expansion a round.

import { FINE, deltaSlider, functionControls, logSteps, seedSlider, slider } from "./controls.js";
import { library } from "./engine.js";
import { Growth, sample } from "./runs.js";
import { argmax, largest, path, ring, rules, scale, svg, text, through, ticks, tint } from "./shapes.js";
import { graph, positions } from "./sketch.js";
import { counted, fixed, line, literal, measured, policySource } from "./words.js";

const start = (engine, settings) => Object.assign(new Growth(engine, settings), { outline: sample(engine, settings) });

function draw(growth, settings, width) {
  const { nodes } = growth;
  const pad = { left: 30, right: width - 4, top: 22, bottom: 122 };
  const deepest = Math.max(12, largest(nodes.map((node) => node.depth)));
  const [x, y] = [scale(0, 1, pad.left, pad.right), scale(0, deepest, 170, width < 500 ? 340 : 380)];
  const place = (node) => [x(node.x), y(node.depth)];
  const edges = (some) => some.map((node) => through([place(nodes[node.parent]), place(node)])).join("");
  const [cx, cy] = place(nodes[nodes.at(-1).parent]);
  const shapes = svg("g", tint("BAST"),
    text(0, 11, "mean reward"),
    graph(pad, growth.outline),
    positions(pad),
    text(0, y(0) - 10, "depth"),
    rules(ticks(0, deepest, 7), y, pad.left, pad.right),
    path(edges(nodes.slice(1)), "stroke", { "stroke-width": nodes.length > 1500 ? 0.6 : 1 }),
    path(`M${cx},${pad.top}V${cy}`, "dashed"),
    ring(cx, cy));
  return { shapes, height: y(deepest) + 8, pad };
}

function report(growth, settings) {
  const { nodes, rounds } = growth;
  const depths = nodes.map((node) => node.depth);
  const depth = measured(largest(depths), "grown.depths.max()");
  const x = measured(nodes[argmax(depths)].x, "grown.points[grown.depths.argmax()]", 3);
  const reward = measured(growth.reward / (2 * rounds), "grown.rewards.mean()", 3);
  const latest = nodes[nodes.at(-1).parent];
  return {
    line: line`After ${counted(rounds, "round")} the tree reaches depth ${depth}, under x = ${x}. The rewards so far average ${reward}.`,
    remark: `The ring marks the leaf that was split last, at depth ${latest.depth} and x = ${fixed(latest.x, 3)}.`,
    statements: [
      `policy = ${policySource(settings)}`,
      `grown = bats.grow(${library.functions[settings.problem]}, policy, ${literal(rounds)}, seed=${settings.seed})`,
    ],
  };
}

export const growing = {
  title: "Watch the tree grow.",
  hint: "Press Play: the tree spreads evenly at first, and then digs deepest under the highest peak. Lower δ to 1: it wastes less on the valleys, and the average reward rises. Then choose Draw your own and drag a single hill across the graph: the tree digs there.",
  controls: {
    ...functionControls,
    rounds: slider("Rounds", logSteps(library.grown_rounds, FINE), "300"),
    delta: deltaSlider,
    seed: seedSlider,
  },
  implied: { policy: "bast" },
  pace: 110,
  rewinds: true,
  start,
  draw,
  report,
};
