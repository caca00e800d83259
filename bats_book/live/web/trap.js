// The front page's figure: the chain as a tree, with each edge as thick as it was taken.

import { chainFilm, onBranch, withYours, yoursBeside } from "./chain.js";
import { FINE, choice, logSteps, slider } from "./controls.js";
import { library } from "./engine.js";
import { path, range, ring, scale, star, svg, text, tint } from "./shapes.js";
import { counted, fixed, line, literal, measured, searchSource } from "./words.js";
import { YOURS } from "./yours.js";

const [TOP, FLOOR] = [16, 152]; // the heights of the root and of the leaves
const THICKEST = 17;
// Why a rule has given the star most of its rounds, and why it has not.
const REASONS = {
  uct: ["This tree is too shallow to hide it from UCT for long.", "UCT judges a branch by its average reward, and the best leaf hides among the worst."],
  flat: ["Flat UCB judges a branch by its most promising leaf, so it tries every leaf.", "Flat UCB tries every leaf many times, so it needs more rounds than these."],
};

const briefly = new Intl.NumberFormat("en", { notation: "compact" }).format;

/** Leaves that pay the same hang from one node, and get a column. The best leaf's is the last. */
function columns({ depth }, left, right) {
  const tops = [...range(depth).map((d) => onBranch(d + 1) + 1), onBranch(depth)];
  const x = scale(-0.8, depth + 1.1, left, right); // the first and the last need more room
  return tops.map((node, k) => ({
    node,
    depth: Math.min(k + 1, depth),
    left: k ? x(k) : left,
    right: k < depth ? x(k + 1) : right,
  }));
}

const middle = ({ left, right }) => (left + right) / 2;

/** The two halves of a column, for its node's children. */
const halves = ({ node, depth, left, right }) => [
  { node: 2 * node + 1, depth: depth + 1, left, right: middle({ left, right }) },
  { node: 2 * node + 2, depth: depth + 1, left: middle({ left, right }), right },
];

/** Every edge, as the node that it leads to and its two ends; and the nodes of the best branch. */
function layOut(tree, groups) {
  const y = scale(0, tree.depth, TOP, FLOOR);
  const place = (cell) => [middle(cell), y(cell.depth)];
  const branch = range(tree.depth).map((d) => [groups[d].right, y(d)]);
  branch.push(place(groups.at(-1)));

  function edgesFrom(above, cell) {
    const edge = { node: cell.node, from: above, to: place(cell) };
    if (cell.depth === tree.depth) return [edge];
    return [edge, ...halves(cell).flatMap((half) => edgesFrom(edge.to, half))];
  }

  const edges = range(tree.depth).flatMap((d) => [
    { node: onBranch(d + 1), from: branch[d], to: branch[d + 1] },
    ...edgesFrom(branch[d], { ...groups[d], left: groups[d].left + 4, right: groups[d].right - 4 }),
  ]);
  return { edges, branch };
}

function edgeShape(search, { node, from, to }) {
  const share = search.visits(node) / search.rounds;
  const d = `M${from}L${to}`;
  return share ? path(d, "stroke", { "stroke-width": 0.5 + THICKEST * share ** 0.75 }) : path(d, "untried");
}

/** Below a column: what its leaves pay, and how many rounds ended there. */
function tally(search, group, narrow) {
  const [pays, rounds] = [search.tree.values[group.node], search.visits(group.node)];
  const notable = pays === 1 || 2 * rounds > search.rounds;
  const size = narrow ? "small" : "";
  const reward = pays % 1 ? fixed(pays, 2).slice(narrow ? 1 : 0) : pays;
  const count = narrow ? briefly(rounds) : fixed(rounds);
  return [
    pays < 1 && path(`M${group.left + 3},${FLOOR + 6}v4H${group.right - 3}v-4`, "edge"),
    text(middle(group), FLOOR + 28, reward, `middle ${size} ${notable ? "strong" : "plain"}`),
    text(middle(group), FLOOR + 46, count, `middle ${size} tinted ${notable ? "strong" : ""}`),
  ];
}

function treeShapes(search, { label, color }, width, named) {
  const narrow = width < Math.max(560, 70 * search.tree.depth);
  const size = narrow ? "small" : "";
  const groups = columns(search.tree, narrow ? 34 : 46, width);
  const { edges, branch } = layOut(search.tree, groups);
  const [[rootX], [bestX]] = [branch[0], branch.at(-1)];
  return svg("g", tint(color),
    named && text(width, FLOOR - 112, label, "end strong tinted"),
    edges.map((edge) => edgeShape(search, edge)),
    branch.slice(0, -1).map(([x, y]) => ring(x, y, 4)),
    star(bestX, FLOOR, 11),
    text(rootX + 15, TOP - 5, "root", "plain"),
    text(width, TOP - 5, "thicker: taken more often", `end ${size}`),
    text(width, FLOOR - 90, "the best leaf", "end strong"),
    text(width, FLOOR - 75, search.hittingTime ? `found in round ${fixed(search.hittingTime)}` : "never tried", "end plain"),
    path(`M${bestX},${FLOOR - 69}v54`, "dashed"),
    text(0, FLOOR + 3, "leaves", size),
    text(0, FLOOR + 28, "reward", size),
    text(0, FLOOR + 46, "rounds", size),
    groups.map((group) => tally(search, group, narrow)));
}

function draw(search, settings, width) {
  const [yours, lower] = [yoursBeside(search), FLOOR + 70];
  const shapes = [
    treeShapes(search, library.policies[settings.policy], width, Boolean(yours)),
    yours && svg("g", { transform: `translate(0,${lower})` }, treeShapes(yours, YOURS, width, true)),
  ];
  return { shapes, height: FLOOR + 50 + (yours ? lower : 0) };
}

function remark(best, rounds, [why, whyNot]) {
  if (2 * best > rounds) return `Most rounds have reached the star. ${why}`;
  return `${best ? "The star has been found, but has not had most of the rounds." : "No round has reached the star."} ${whyNot}`;
}

function report(search, settings) {
  const best = measured(search.visits(search.tree.firstLeaf), "run.leaf_visits[0]");
  return withYours(search, settings, {
    line: line`${library.policies[settings.policy].label} spent ${best} of ${counted(search.rounds, "round")} on the best leaf.`,
    remark: remark(search.visits(search.tree.firstLeaf), search.rounds, REASONS[settings.policy]),
    statements: searchSource(settings, literal(search.rounds)),
  });
}

export const trap = {
  title: "A tree built to fool UCT.",
  hint: "How many rounds reach the star? Compare UCT with Flat UCB, a more cautious rule. Then change the depth.",
  controls: {
    policy: choice("Rule", { uct: library.policies.uct, flat: library.policies.flat }, "uct", { above: false }),
    rounds: slider("Rounds", logSteps(1e6, FINE), "1000000"),
    depth: slider("Depth", range(11).slice(4).map(String), "8"),
  },
  ...chainFilm,
  draw,
  report,
};
