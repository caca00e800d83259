"""Seeded runs and stored results of the first release, commit 67b1759.

Run as a script with that release on the path, this wrote its folder. That never changes.
"""

import hashlib
import json
import pickle
from itertools import product
from pathlib import Path

import numpy as np

import bats_core as bats

HERE = Path(__file__).with_name("67b1759")
POLICIES = {
    "uct": bats.UCT(),
    "sqrt": bats.UCT("sqrt"),
    "modified": bats.ModifiedUCT(),
    "flat": bats.FlatUCB(),
    "flat-kl": bats.FlatUCB(interval="kl"),
    "bast": bats.BAST(bats.exponential(7)),
    "bast-hoeffding": bats.BAST(bats.polynomial(1), interval="hoeffding"),
    "bast-kl": bats.BAST(bats.linear(0.1), interval="kl", width=0.5),
}
# Round rewards make many bounds equal, or equal but for rounding.
TENTHS = np.random.default_rng(0).integers(0, 11, 64) / 10
TREES = {
    "function": bats.Tree.from_function(bats.paper_function, 10),
    "deep": bats.Tree.from_function(bats.paper_function, 15, "exact"),
    "chain": bats.Tree.chain(7),
    "tenths": bats.Tree(TENTHS, "exact"),
    "coins": bats.Tree([0.5] * 256),
    "four": bats.Tree(TENTHS, arity=4),
    "game": bats.Tree(TENTHS, minimax=True),
}
# The release was wrong here: its coefficients were those of two actions, and its risk 2 beta.
CORRECTED = {"modified four", "flat-kl game", "bast-hoeffding game", "bast-kl game"}
RUNS = [name for name in map(" ".join, product(POLICIES, TREES)) if name not in CORRECTED]


def digest(array):
    return hashlib.sha256(array.astype("<i8").tobytes()).hexdigest()[:16]


def played(name):
    policy, tree = name.split()
    run = bats.search(TREES[tree], POLICIES[policy], 100_000, seed=3, trajectory=True)
    return [digest(run.trajectory), run.best_leaf, run.hitting_time]


def grown(horizon):
    tree = bats.grow(bats.paper_function, POLICIES["bast"], 1000, seed=3, horizon=horizon)
    return digest(tree.parents)


def bumpy(x):
    return float(np.sin(1e4 * sum(x)) ** 2 < 0.9 - abs(x[0] - 0.3))


def results():
    """One of each kind of object that a program may have pickled."""
    from bats_core import sweeping, theory

    tree, bast = bats.Tree(TENTHS[:8]), POLICIES["bast"]
    kept, sweeping.KEPT_NODES = sweeping.KEPT_NODES, 0
    replayed = [bats.sweep(tree, policy, 500, 2) for policy in (bast, POLICIES["sqrt"])]
    sweeping.KEPT_NODES = kept
    return {
        "policies": POLICIES,
        "runs": [bats.search(tree, policy, 500) for policy in POLICIES.values()],
        "game": bats.search(bats.Tree(TENTHS[:8], minimax=True), bast, 500),
        "replayed": [runs[1] for runs in replayed],
        "grown": bats.grow(bats.paper_function, bast, 20),
        "best": bats.maximize(bumpy, [(0, 1), (-2, 3)], 101, seed=4),
        "tower": theory.hitting_time_tower(12),
    }


if __name__ == "__main__":
    runs = {name: played(name) for name in RUNS} | {h: grown(h) for h in ("exact", "doubling")}
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(run)}" for name, run in runs.items())
    (HERE / "runs.json").write_text(f"{{\n{lines}\n}}\n")
    (HERE / "results.pickle").write_bytes(pickle.dumps(results(), protocol=4))
