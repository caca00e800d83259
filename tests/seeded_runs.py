"""A seed's run, as earlier releases played it.

`stored/runs.json` has the searches and grown trees of commit edcfb45, and the plans of 8fb0e3d.
Never write it again with later code.
"""

import hashlib
import json
import math
from pathlib import Path

import numpy as np
from toy_games import Nim

import bats_core as bats

RECORDED = json.loads((Path(__file__).parent / "stored" / "runs.json").read_text())


@bats.policy
def own(node):
    bonus = 2**-node.depth + math.sqrt(math.log(node.parent_visits) / node.visits)
    return min(node.children + 0.01 * node.height, node.total / node.visits + bonus)


POLICIES = {
    "uct": bats.UCT(),
    "uct-c": bats.UCT(c=0.3),
    "sqrt": bats.UCT("sqrt"),
    "sqrt-c": bats.UCT("sqrt", c=2),
    "puct": bats.PUCT(),
    "modified": bats.ModifiedUCT(),
    "flat": bats.FlatUCB(),
    "flat-kl": bats.FlatUCB(interval="kl"),
    "bast": bats.BAST(bats.exponential(7)),
    "bast-hoeffding": bats.BAST(bats.polynomial(1), interval="hoeffding"),
    "bast-kl": bats.BAST(bats.linear(0.1), interval="kl", width=0.5),
    "bast-polynomial": bats.BAST(bats.polynomial(1), interval="kl"),
    "own": own,
}
# Round rewards make many bounds equal, or equal but for rounding.
TENTHS = np.random.default_rng(0).integers(0, 11, 64) / 10
TREES = {
    "function": bats.Tree.from_function(bats.paper_function, 10),
    "deeper": bats.Tree.from_function(bats.paper_function, 18),
    "tenths": bats.Tree(TENTHS, "exact"),
    "four": bats.Tree(TENTHS, arity=4),
    "wide-game": bats.Tree(TENTHS[:27], "exact", arity=3, minimax=True, ties="last"),
}


def digest(array):
    return hashlib.sha256(array.astype("<i8").tobytes()).hexdigest()[:16]


def played(name):
    """A run's exact results, and its floats."""
    label, problem = name.split()
    policy = POLICIES[label]
    if problem == "plan":
        found = bats.plan(Nim(14), policy, 500, seed=7, max_moves=14)
        return list(found.visits), list(found.means)
    if problem in ("exact", "doubling"):
        grown = bats.grow(bats.paper_function, policy, 700, seed=7, horizon=problem)
        return [digest(grown.parents)], []
    run = bats.search(TREES[problem], policy, 50_000, seed=7, trajectory=True, check_bounds=True)
    exact = [digest(run.trajectory), run.best_leaf, run.hitting_time, run.first_violation]
    curves = [run.regret_curve.sum(), run.pseudo_regret_curve.sum()]
    return exact, [*curves, run.bound_margin, np.minimum(run.bounds, 1e6).sum()]
