// The paper's Figure 2: where BAST's visits go, which nodes it cuts, and whether delta is valid.

import { deltaSlider, functionControls, logSteps, seedSlider, slider } from "./controls.js";
import { library } from "./engine.js";
import { Search, Tree, depthOf, sample } from "./runs.js";
import { argmax, bars, block, key, largest, path, range, ring, scale, svg, text, ticks, tint } from "./shapes.js";
import { graph, positions } from "./sketch.js";
import { counted, fixed, line, literal, measured, policySource, stepLabel, stepValue, treeSource } from "./words.js";

const FINEST = 10; // the deepest level whose cells a screen can tell apart
const SHADES = 8;

function start(engine, settings) {
  const search = new Search(engine, new Tree(engine, settings), settings);
  return Object.assign(search, { outline: sample(engine, settings), least: search.tree.leastDeltas(engine) });
}

/** Whether a node's B comes from its own mean and delta, and not from its children. */
const isCut = (search, node) =>
  node < search.tree.firstLeaf && search.bound(node) < Math.max(search.bound(2 * node + 1), search.bound(2 * node + 2));

const favourite = (search) => argmax(search.level(search.tree.depth));

/** The cells of one level, as rectangles. Neighbours of one kind merge. */
function addRow(paths, kinds, x, top, bottom) {
  let from = 0;
  kinds.forEach((kind, k) => {
    if (kind === kinds[k + 1]) return;
    paths[kind] = (paths[kind] ?? "") + block(x(from / kinds.length), top, x((k + 1) / kinds.length), bottom);
    from = k + 1;
  });
}

/**
 * A row for each depth, shaded by visits. On each branch that leaves the path to the most visited
 * leaf, the first cut node is dark. A cut on that path itself has turned nobody away.
 */
function icicle(search, x, y) {
  const { depth } = search.tree;
  const [paths, leaf] = [{}, favourite(search)];
  let passed = [false]; // for each cell of the row above, whether it or a cell over it is dark
  for (const d of range(depth + 1)) {
    const shown = Math.min(d, FINEST);
    const count = 2 ** (d - shown); // the nodes that share a cell; most of them decide
    const isMostlyCut = (k) => 2 * range(count).filter((j) => isCut(search, 2 ** d - 1 + k * count + j)).length > count;
    const visits = search.level(shown);
    const most = largest(visits);
    const below = range(2 ** shown).map((k) => passed[d > FINEST ? k : k >> 1]);
    const kinds = below.map((isBelow, k) => {
      const dark = !isBelow && k !== leaf >> (depth - shown) && isMostlyCut(k);
      return dark ? "cut" : Math.round(SHADES * Math.sqrt(visits[k] / most));
    });
    addRow(paths, kinds, x, y(d), y(d + 1) - 1);
    passed = kinds.map((kind, k) => below[k] || kind === "cut");
  }
  return Object.entries(paths).map(([kind, d]) =>
    kind === "cut" ? path(d, kind) : path(d, "solid", { opacity: 0.08 + (0.92 * kind) / SHADES }));
}

/** The smallest cells in which the function varies by more than delta allows. */
function tooSteep({ least }, delta, x, top, bottom) {
  const steep = new Uint8Array(2 ** FINEST);
  const holdsOne = new Uint8Array(2 * least.length + 1);
  for (let node = least.length - 1; node >= 0; node--) {
    const below = holdsOne[2 * node + 1] || holdsOne[2 * node + 2];
    holdsOne[node] = below || least[node] > delta;
    if (below || !holdsOne[node]) continue;
    const count = 2 ** depthOf(node);
    const place = scale(count - 1, 2 * count - 1, 0, steep.length);
    steep.fill(1, Math.floor(place(node)), Math.ceil(place(node + 1)));
  }
  const paths = {};
  addRow(paths, [...steep], x, top, bottom);
  return paths[1];
}

function draw(search, settings, width) {
  const { depth } = search.tree;
  const pad = { left: 30, right: width - 4, top: 28, bottom: width < 500 ? 168 : 198 };
  const x = scale(0, 1, pad.left, pad.right);
  const y = scale(0, depth + 1, pad.bottom + 54, pad.bottom + 54 + Math.min(121, 20 * (depth + 1)));
  const visits = search.level(Math.min(depth, FINEST));
  const most = largest(visits);
  const steep = tooSteep(search, stepValue(settings.delta), x, pad.top, pad.bottom);
  const onGraph = (leaf, mean) => ({ cx: x((leaf + 0.5) / 2 ** depth), cy: scale(0, 1, pad.bottom, pad.top)(mean) });
  const shapes = svg("g", tint("BAST"),
    path(`M${pad.left},10h12`, "curve"),
    text(pad.left + 17, 14, "mean reward", "plain"),
    key(pad.left + 104, 14, "bars", width < 500 ? "visits" : `visits (tallest bar: ${fixed((100 * most) / search.rounds, 1)}%)`),
    width >= 620 && [ring(pad.left + 300, 10, 4), text(pad.left + 310, 14, "most visited leaf", "plain")],
    steep && key(pad.right - 104, 14, "steep", "too steep for δ"),
    steep && path(steep, "steep"),
    path(bars(visits, x, scale(0, most, pad.bottom, pad.top)), "bars"),
    graph(pad, search.outline),
    depth <= 5 && [...search.tree.means].map((mean, leaf) => svg("circle", { ...onGraph(leaf, mean), r: 2.5, class: "dot" })),
    svg("circle", { ...onGraph(favourite(search), search.tree.means[favourite(search)]), r: 4, class: "ring" }),
    positions(pad),
    text(0, y(0) - 8, "depth"),
    key(pad.left + 17, y(0) - 8, "solid", "often visited"),
    key(pad.left + 122, y(0) - 8, "cut", "where a side branch is cut"),
    ticks(0, depth, 5).map((d) => text(pad.left - 6, y(d + 0.5) + 3.5, d, "end")),
    svg("g", {}, icicle(search, x, y)));
  return { shapes, height: y(depth + 1) + 4, pad };
}

function validity({ least, tree }, { delta }) {
  const needed = `it takes δ ≥ ${fixed(Math.ceil(100 * largest(least)) / 100, 2)}`;
  const invalid = range(least.length).filter((node) => least[node] > stepValue(delta));
  if (!invalid.length) return `δ = ${stepLabel(delta)} is valid for this tree: ${needed}.`;
  const risky = invalid.some((node) => tree.values[node] === tree.values[0]);
  const where = risky ? "So BAST may drop the best branch." : "It does hold on the way to the best leaf.";
  return `δ = ${stepLabel(delta)} is not valid for this tree: ${needed}. ${where}`;
}

function report(search, settings) {
  const { tree, rounds } = search;
  const regret = measured(search.pseudoRegret, "run.pseudo_regret");
  const mean = measured(tree.means[favourite(search)], "tree.means[run.leaf_visits.argmax()]", 3);
  return {
    line: line`The pseudo-regret is ${regret} after ${counted(rounds, "round")}. The most visited leaf has a mean of ${mean}; the best has ${measured(tree.values[0], "tree.value", 3)}.`,
    remark: validity(search, settings),
    statements: [
      `tree = ${treeSource(settings)}`,
      `policy = ${policySource(settings)}`,
      `run = bats.search(tree, policy, ${literal(rounds)}, seed=${settings.seed})`,
    ],
  };
}

export const bast = {
  title: "Where BAST stops looking.",
  hint: "Under the function is its tree, with the root on top. A node is cut when its pooled bound is below its children's B. Lower δ to 0: the cuts climb the tree, and the regret falls. Then choose Spike: the same δ now makes BAST drop the best leaf.",
  controls: {
    ...functionControls,
    delta: deltaSlider,
    rounds: slider("Rounds", logSteps(1e7, [1, 2, 5]).slice(3), "1000000"),
    depth: slider("Depth D", library.trees.sampled.depths, "10"),
    beta: slider("Risk β", library.steps.beta, "0.05"),
    seed: seedSlider,
  },
  implied: { policy: "bast" },
  start,
  draw,
  report,
};
