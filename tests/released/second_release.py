"""Seeded runs and stored results of the second release, commit edcfb45.

Run as a script with that release on the path, this wrote its folder. That never changes.
"""

import json
import math
import pickle
from contextlib import suppress
from itertools import product
from pathlib import Path

import first_release as first
import numpy as np

import bats_core as bats

HERE = Path(__file__).with_name("edcfb45")


def own_policy():
    """It reads all that a node offers."""

    @bats.policy
    def mine(node):
        bonus = 2**-node.depth + math.sqrt(math.log(node.parent_visits) / node.visits)
        return min(node.children + 0.01 * node.height, node.total / node.visits + bonus)

    return mine


BUILT_IN = first.POLICIES | {
    "uct-c": bats.UCT(c=0.3),
    "sqrt-c": bats.UCT("sqrt", c=2),
    "puct": bats.PUCT(),
}
POLICIES = BUILT_IN | {"own": own_policy()}
TREES = first.TREES | {
    "deeper": bats.Tree.from_function(bats.paper_function, 18),
    "first": bats.Tree(first.TENTHS, ties="first"),
    "wide-game": bats.Tree(first.TENTHS[:27], "exact", arity=3, minimax=True, ties="last"),
}
RUNS = list(map(" ".join, product(POLICIES, TREES)))


def played(name):
    """A run's exact results, and its floats."""
    policy, tree = name.split()
    options = {"seed": 7, "trajectory": True, "check_bounds": True}
    run = bats.search(TREES[tree], POLICIES[policy], 50_000, **options)
    exact = [first.digest(run.trajectory), run.best_leaf, run.hitting_time, run.first_violation]
    curves = [run.regret_curve.sum(), run.pseudo_regret_curve.sum()]
    return exact, [*curves, run.bound_margin, np.minimum(run.bounds, 1e6).sum()]


def grown(name):
    policy, horizon = name.split()
    tree = bats.grow(bats.paper_function, GROWERS[policy], 700, seed=7, horizon=horizon)
    return first.digest(tree.parents)


GROWERS = {"paper": POLICIES["bast"], "kl": bats.BAST(bats.polynomial(1), interval="kl")}
GROWN = list(map(" ".join, product(GROWERS, ["exact", "doubling"])))


def refusing_optimizer():
    """A search whose waiting point has had its reward refused."""
    optimizer = bats.maximize(first.bumpy, [(0, 1), (-2, 3)], 61, seed=4).optimizer
    with suppress(ValueError):
        optimizer.tell(optimizer.ask(), 1.5)
    return optimizer


def runs(policy):
    """A search, a game, and a run of a sweep that has kept no node statistics."""
    from bats_core.fixed import sweep as sweeping

    tree, game = bats.Tree(first.TENTHS[:8]), TREES["wide-game"]
    kept, sweeping.KEPT_NODES = sweeping.KEPT_NODES, 0
    replayed = bats.sweep(tree, policy, 500, 2)[1]
    sweeping.KEPT_NODES = kept
    return [bats.search(tree, policy, 500), bats.search(game, policy, 500), replayed]


def results():
    """One of each kind of object that a program may have pickled."""
    from bats_core.companion import estimates, examples

    return {
        "policies": BUILT_IN,
        "runs": [run for policy in BUILT_IN.values() for run in runs(policy)],
        "grown": bats.grow(examples.spike, GROWERS["kl"], 20),
        "best": bats.maximize(first.bumpy, [(0, 1), (-2, 3)], 101, seed=4),
        "refusing": refusing_optimizer(),
        "values": [
            bats.theory.hitting_time_tower(12),
            estimates.mean([1, 2, 4]),
            estimates.frequency([True, False]),
        ],
    }


if __name__ == "__main__":
    found = {name: played(name) for name in RUNS} | {name: grown(name) for name in GROWN}
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(run)}" for name, run in found.items())
    (HERE / "runs.json").write_text(f"{{\n{lines}\n}}\n")
    (HERE / "results.pickle").write_bytes(pickle.dumps(results(), protocol=4))
    (HERE / "own-policy.pickle").write_bytes(pickle.dumps(runs(POLICIES["own"]), protocol=4))
    refusing_optimizer().save(HERE / "optimizer-v1.json")
