// Trees and runs: the library's tabulated set-up, handed to its kernels. Settings are strings.

import { library } from "./engine.js";

const { VISITS, TOTAL, BOUND, PSEUDO_REGRET, HITTING_TIME, PARENT, DEPTH, SIZE } = library.columns;
const FUNCTIONS = Object.keys(library.functions);

export const isFunction = (problem) => FUNCTIONS.includes(problem);
export const treeEntry = (problem) => library.trees[isFunction(problem) ? "sampled" : problem];
export const depthOf = (node) => 31 - Math.clz32(node + 1);

/** The two arguments that name a function to a kernel. */
function functionArguments(engine, { problem, heights = library.drawing }) {
  const numbers = heights.split("-").map(Number);
  const array = engine.array("float64[]", numbers.length);
  array.set(numbers);
  return [FUNCTIONS.indexOf(problem), array];
}

/** A function at the centres of equal cells. */
export function sample(engine, settings, means = engine.array("float64[]", 1024)) {
  engine.call("sample", ...functionArguments(engine, settings), means);
  return means;
}

/** A binary tree, numbered as `bats.Tree` is. */
export class Tree {
  constructor(engine, settings) {
    const entry = treeEntry(settings.problem);
    this.problem = engine.make(library.signatures.back_up[0], entry.problem, settings);
    this.depth = this.problem.depth;
    this.values = this.problem.values;
    this.firstLeaf = this.values.length >> 1;
    this.means = this.values.subarray(this.firstLeaf);
    if (entry.means) engine.unpack("float64[]", entry.means[this.depth], this.means);
    else if (settings.problem === "game") engine.call("random_game", engine.generator(settings.game, 2), this.means);
    else sample(engine, settings, this.means);
    engine.call("back_up", this.problem);
  }

  /** The least delta that is valid at each inner node. */
  leastDeltas(engine) {
    const [unit, least] = [library.unit_deltas.length, this.firstLeaf].map((n) => engine.array("float64[]", n));
    unit.set(library.unit_deltas);
    engine.call("least_deltas", this.means, unit, least);
    return least;
  }
}

/** `bats.search`, a few rounds at a time. */
export class Search {
  static CHUNK = 4096; // rounds between two looks at the clock

  constructor(engine, tree, settings) {
    const policy = library.policies[settings.policy];
    const { depth, minimax } = tree.problem;
    const kernel = minimax ? `play_game_${policy.kind}` : `play_${policy.kind}`;
    const [ruleType, , stateType] = library.signatures[kernel];
    const shaped = { ...settings, depth, minimax };
    Object.assign(this, { engine, tree, kernel, rounds: 0 });
    this.rule = engine.make(ruleType, policy.rule, shaped);
    this.table = policy.table && { ...policy.table, room: engine.array("float64[]", policy.table.length), filled: 0 };
    this.state = engine.make(stateType, policy.state[minimax], shaped);
    this.random = engine.generator(settings.seed);
    this.draws = engine.array("float64[]", 2 * Search.CHUNK);
    this.leaves = engine.array("int64[]", Search.CHUNK);
  }

  /** The rule's table only saves time, so it is filled as the counts grow, for a quick start. */
  #extendTable(count) {
    const { table, rule } = this;
    if (!table || table.filled > count || table.filled === table.length) return;
    const part = rule.interval ?? rule;
    table.filled = Math.min(16 * count, table.length);
    part.table = table.room.subarray(0, table.filled);
    this.engine.call(`fill_${table.kind}`, part);
  }

  /** Play some rounds, but none after round `last`. Returns the node at which each ended. */
  advance(last) {
    const count = Math.min(Search.CHUNK, last - this.rounds);
    this.#extendTable(this.rounds + count);
    const draws = this.draws.subarray(0, 2 * count);
    this.engine.call("uniforms", this.random, draws);
    draws.shape = [count, 2];
    this.engine.call(this.kernel, this.rule, this.tree.problem, this.state, draws, this.leaves);
    this.rounds += count;
    return this.leaves.subarray(0, count);
  }

  #column(node, column) {
    return this.state.nodes[node * this.state.nodes.shape[1] + column];
  }

  visits(node) {
    return this.#column(node, VISITS);
  }

  total(node) {
    return this.#column(node, TOTAL);
  }

  bound(node) {
    return this.#column(node, BOUND);
  }

  /** The visits of each node at one depth. */
  level(depth) {
    return Float64Array.from({ length: 2 ** depth }, (_, k) => this.visits(2 ** depth - 1 + k));
  }

  get pseudoRegret() {
    return this.state.score[PSEUDO_REGRET];
  }

  get hittingTime() {
    return this.state.score[HITTING_TIME] || null;
  }
}

/** `bats.grow`, a few rounds at a time. */
export class Growth {
  static CHUNK = 8;

  constructor(engine, settings) {
    Object.assign(this, { engine, rounds: 0 });
    this.fields = engine.make(library.signatures.grow[0], library.growth, settings);
    this.function = functionArguments(engine, settings);
    this.coins = engine.generator(settings.seed);
    engine.call("uniforms", engine.generator(settings.seed, 1), this.fields.draws);
  }

  advance(last) {
    const next = Math.min(last, this.rounds + Growth.CHUNK);
    this.engine.call("grow", this.fields, ...this.function, this.coins, this.rounds, next);
    this.rounds = next;
  }

  /** The nodes, in order of birth. */
  get nodes() {
    const { links, centres, counters } = this.fields;
    const link = (node, column) => Number(links[node * links.shape[1] + column]);
    return Array.from({ length: Number(counters[SIZE]) }, (_, node) => ({
      parent: link(node, PARENT),
      depth: link(node, DEPTH),
      x: centres[node],
    }));
  }

  get reward() {
    return this.fields.nodes[TOTAL];
  }
}
