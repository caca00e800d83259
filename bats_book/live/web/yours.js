// A reader's own `rule`, from ../cells/cells.js. The page's Python plays it, and we count its leaves.

import { program, treeSource } from "./words.js";

export const YOURS = { label: "Your rule", color: "yours", python: "yours" };
export const LONGEST = 20000; // rounds; Python takes a few seconds for these

/** Like a `Search`, once it is no longer `waiting`. */
export class Replay {
  constructor(tree, settings, rounds) {
    Object.assign(this, { tree, rounds: 0, pseudoRegret: 0, hittingTime: null, counts: new Float64Array(tree.values.length) });
    const search = `bats.search(${treeSource(settings)}, yours, ${rounds}, seed=${settings.seed}, trajectory=True)`;
    const question = program(settings, [`answer = ${search}.trajectory.tolist()`], "");
    this.waiting = settings.rule.ask(question).then((leaves) => Object.assign(this, { leaves, waiting: null }));
  }

  advance(last) {
    const { values, firstLeaf } = this.tree;
    while (this.rounds < last) {
      const leaf = firstLeaf + this.leaves[this.rounds++];
      this.pseudoRegret += values[0] - values[leaf];
      if (values[leaf] === values[0]) this.hittingTime ??= this.rounds;
      for (let node = leaf; node >= 0; node = (node - 1) >> 1) this.counts[node]++;
    }
    return this;
  }

  visits(node) {
    return this.counts[node];
  }
}
