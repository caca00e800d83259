// Algorithm 1, round by round, on a tree small enough to read.

import { choice, policyChoice, seedSlider, slider } from "./controls.js";
import { library } from "./engine.js";
import { Search, Tree, depthOf } from "./runs.js";
import { block, key, largest, path, range, scale, svg, text, tint } from "./shapes.js";
import { counted, fixed, line, measured, searchSource } from "./words.js";

const MOST = 500;
const CARD = 97;
const GAP = 30;

/** A search, and a second one that stays a round ahead to tell what comes next. */
function start(engine, settings) {
  const tree = new Tree(engine, settings);
  const [search, ahead] = range(2).map(() => new Search(engine, tree, settings));
  const model = { tree, search, policy: settings.policy, rounds: 0 };
  function peek() {
    const before = ahead.total(0);
    model.path = [Number(ahead.advance(ahead.rounds + 1)[0])];
    while (model.path[0]) model.path.unshift((model.path[0] - 1) >> 1);
    model.reward = Number(fixed(ahead.total(0) - before, 2));
  }
  model.advance = () => {
    search.advance(++model.rounds);
    peek();
  };
  peek();
  return model;
}

/** Whether a node's B is handed up from a child, and so has no bonus of its own. */
function inherits({ tree, search, policy }, node) {
  if (!["flat", "bast"].includes(policy) || node >= tree.firstLeaf) return false;
  return search.bound(node) === Math.max(search.bound(2 * node + 1), search.bound(2 * node + 2));
}

const sibling = (node) => (node % 2 ? node + 1 : Math.max(node - 1, 0)); // the root is its own

/** A node's B, with the digits that it takes to tell it from its sibling's. */
function boundText(search, node) {
  const [own, other] = [search.bound(node), search.bound(sibling(node))];
  return fixed(own, range(20).slice(2).find((digits) => fixed(own, digits) !== fixed(other, digits)) ?? 2);
}

function card(model, node, width, reach, chosen) {
  const { tree, search } = model;
  const inherited = inherits(model, node);
  const [n, bound] = [search.visits(node), search.bound(node)];
  const mean = search.total(node) / Math.max(n, 1);
  const [left, right] = [-1, 1].map((side) => side * (width / 2 - (width > 100 ? 9 : 4)));
  const x = (value) => scale(0, reach, left, right)(Math.min(value, reach));
  const row = (y, name, value, classes) => [text(left, y, name, classes), text(right, y, value, `end ${classes}`)];
  return [
    svg("rect", { x: -width / 2, width, height: CARD, rx: 6, class: chosen ? "node chosen" : "node" }),
    text(-width / 2 + 2, -4, (node + 1).toString(2).slice(1).replace(/./g, (turn) => "LR"[turn]), "small"),
    row(16, "visits", fixed(n), ""),
    row(31, width > 100 ? "average" : "avg.", n ? fixed(mean, 2) : "–", "plain"),
    inherited ? text(left, 45, "B is a child's") : row(45, "bonus", fixed(bound - mean, 2), "plain"),
    row(60, "B", boundText(search, node), chosen ? "strong tinted" : "strong"),
    !inherited && path(block(left, 66, x(bound), 73), "solid faint"),
    path(block(left, 66, x(mean), 73), "solid"),
    path(`M${x(tree.values[node])},63v13`, "mark"),
    row(89, "value", fixed(tree.values[node], 2), ""),
  ];
}

function draw(model, settings, width) {
  const { tree, search, path: taken, reward } = model;
  const cardWidth = Math.min(118, width / tree.means.length - 4);
  const x = (node) => (width * (node + 1.5 - 2 ** depthOf(node))) / 2 ** depthOf(node);
  const y = (node) => 2 + depthOf(node) * (CARD + GAP);
  const nodes = range(tree.values.length);
  const reach = largest([1, ...nodes.map((node) => search.bound(node)).filter(Number.isFinite)]);
  const edge = (node, parent = (node - 1) >> 1) => path(
    `M${x(parent)},${y(parent) + CARD}C${x(parent)},${y(node)} ${x(node)},${y(node) - GAP} ${x(node)},${y(node)}`,
    taken.includes(node) ? "stroke thick" : "edge",
  );
  const leaf = taken.at(-1);
  const shapes = svg("g", tint(library.policies[settings.policy].color),
    key(0, 14, "solid", "average"),
    key(0, 32, "solid faint", "bonus"),
    path("M5,40v13", "mark"),
    text(15, 50, "true value,", "plain"),
    text(15, 64, "which the search", "small"),
    text(15, 76, "never sees", "small"),
    nodes.slice(1).map((node) => edge(node)),
    nodes.map((node) => svg("g", { transform: `translate(${x(node)},${y(node)})` },
      card(model, node, cardWidth, reach, taken.includes(node)))),
    text(x(leaf), y(leaf) + CARD + 17, `will pay ${reward}`, "middle strong tinted"));
  return { shapes, height: y(leaf) + CARD + 24 };
}

function report({ tree, search, path: taken, reward, rounds }, settings) {
  const visits = [...search.level(tree.depth)].map((n, leaf) => measured(n, `n[${leaf}]`));
  const turns = taken.slice(1).map((node) => {
    const [own, other] = [node, sibling(node)].map((each) => boundText(search, each));
    const why = own === other ? "a tie" : `B = ${own} against ${other}`;
    return `${node % 2 ? "left" : "right"} (${why})`;
  });
  return {
    line: line`After ${counted(rounds, "round")} the leaves have ${visits[0]}, ${visits[1]}, ${visits[2]} and ${visits[3]} visits.`,
    remark: `Round ${rounds + 1} will go ${turns.join(", then ")}, and be paid ${reward}.`,
    statements: [...searchSource(settings, rounds, `seed=${settings.seed}`), "n = run.leaf_visits"],
  };
}

export const primer = {
  title: "One round at a time.",
  hint: "The next round will follow the coloured path, to the larger B at each step. Press Next: the bonuses on that path shrink, and those beside it grow. Then drag Rounds to the end, and the best leaf has most of the visits.",
  controls: {
    policy: policyChoice(["uct", "puct", "modified", "flat", "bast"], { offered: ["uct"] }),
    problem: choice("Rewards", { exact: "Exact", noisy: "Coin flips" }, "exact"),
    rounds: slider("Rounds", range(MOST + 1).map(String), "12"),
    seed: slider("Seed", seedSlider.steps, "0", { enabled: ({ problem }) => problem === "noisy" }),
  },
  implied: ({ policy }) => ({ depth: "2", delta: "2", c: library.policies[policy].c }),
  pace: 600,
  start,
  draw,
  report,
};
