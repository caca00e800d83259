"""Each function of `theory`, with its defaults, against real runs."""

import math

import numpy as np
import pytest

import bats_core as bats
from bats_core import theory
from bats_core.examples import least_delta

ROUNDS, SEEDS = 30_000, 4
TREES = {
    "two leaves": bats.Tree([0, 1]),
    "one good leaf": bats.Tree([1, 0.5, 0.5, 0.5]),
    "ramp": bats.Tree.from_function(lambda x: x, 3),
    "function": bats.Tree.from_function(bats.paper_function, 5),
    "chain": bats.Tree.chain(4),
}
on_each_tree = pytest.mark.parametrize("tree", TREES.values(), ids=TREES)


def test_no_function_is_left_out():
    with open(__file__) as file:
        source = file.read()
    assert [name for name in theory.__all__ if f"theory.{name}" not in source] == []


@on_each_tree
def test_modified_uct(tree):
    for run in bats.sweep(tree, bats.ModifiedUCT(), ROUNDS, SEEDS):
        bounds = theory.modified_regret_bound(run.checkpoints, tree.depth)
        assert run.pseudo_regret > 0 and (run.pseudo_regret_curve <= bounds).all()
        assert abs(run.regret - run.pseudo_regret) <= ROUNDS * theory.regret_deviation_bound(ROUNDS)


def test_the_interval_and_the_coefficients_are_those_that_a_search_uses():
    run = bats.search(bats.Tree([0.5] * 4, "exact"), bats.ModifiedUCT(0.1), 99)
    n, (k, k_prime) = run.visits, theory.modified_coefficients([2, 1, 1, 0, 0, 0, 0])
    c_n = theory.confidence_width(n, 2 * 7, 0.1)
    assert run.bounds == pytest.approx(0.5 + (k + 1) * c_n + k_prime / n)


@on_each_tree
def test_flat_ucb(tree):
    gaps, leaves = tree.value - tree.means, len(tree.means)
    for run in bats.sweep(tree, bats.FlatUCB(), ROUNDS, SEEDS):
        visits = run.visits[tree.level(tree.depth)]
        assert (visits <= theory.visit_bound(gaps, leaves)).all()
        assert (visits[gaps > 0] <= theory.visit_threshold(gaps[gaps > 0], leaves)).all()
        assert 0 < run.pseudo_regret <= theory.flat_regret_bound(tree)
        assert run.pseudo_regret <= theory.flat_gap_free_bound(ROUNDS, tree.depth)


@on_each_tree
def test_bast(tree):
    smoothness, gaps = bats.exponential(least_delta(tree)), tree.value - tree.means
    etas = np.geomspace(1e-3, 1, 10)
    bounds = [theory.bast_regret_bound(gaps, tree.depth, smoothness, eta) for eta in etas]
    allowed = theory.bast_visit_bounds(tree, smoothness)
    assert np.isfinite(bounds).all() and np.isfinite(allowed[tree.gaps > 0]).all()
    for run in bats.sweep(tree, bats.BAST(smoothness), ROUNDS, SEEDS):
        assert (run.visits <= allowed).all() and 0 < run.pseudo_regret <= min(bounds)


def test_bast_has_no_bound_if_the_tree_is_rougher_than_it_is_told():
    tree, smoothness = bats.Tree([1] + [0] * 511 + [0.5] * 512, "exact"), bats.exponential(0)
    run = bats.search(tree, bats.BAST(smoothness), ROUNDS, ties="last")
    assert run.visits[2] > 5 * theory.visit_bound(0.5, tree.size)  # what the formula would allow
    assert np.isinf(theory.bast_visit_bounds(tree, smoothness)).all()
    assert theory.bast_regret_bound(tree.value - tree.means, 10, smoothness, 0.1) == math.inf


@pytest.mark.parametrize(
    ("f", "delta"),
    [(lambda x: x, 1), (bats.paper_function, 7), (lambda x: (x > 0.5) * 1.0, 0.001)],
    ids=["ramp", "function", "step"],
)
def test_a_growing_tree(f, delta):
    smoothness = bats.exponential(delta)
    grown = bats.grow(f, bats.BAST(smoothness), 2000)
    bounds = theory.growing_visit_bounds(grown.gaps, grown.depths, 2000, smoothness)
    assert np.isfinite(bounds).any() and (grown.visits <= bounds).all()


def test_a_deep_node_is_allowed_its_first_visit():
    (bound,) = theory.growing_visit_bounds([0.5], [30], 1000, bats.exponential(1))
    assert bound == pytest.approx(160 * math.log(8 * 1000 * 1001 / 0.05))


@pytest.mark.parametrize("bonus", ["log", "sqrt"])
@pytest.mark.parametrize("depth", range(1, 7))
def test_the_chain(depth, bonus):
    tree = bats.Tree.chain(depth)
    time = bats.search(tree, bats.UCT(bonus), 1000).hitting_time
    run = bats.search(tree, bats.UCT(bonus), time)
    visits = [int(run.visits[2**d - 1]) for d in range(depth + 1)]
    assert theory.chain_visits(depth, bonus) == visits
    assert float(theory.hitting_time_tower(depth, bonus)) == time
    lower, upper = theory.chain_lower_bound(depth, bonus), theory.chain_upper_bound(depth, bonus)
    assert lower <= theory.Tower.of(time) <= upper
    assert theory.chain_unrolled_log10(depth) <= math.log10(time)
    for d in range(1, depth):
        assert theory.chain_step_holds(visits[d - 1], visits[d], depth, bonus)
    if bonus == "log" and depth > 1:  # the one whose name says so is false
        assert theory.chain_printed_bound(depth) > theory.Tower.of(time)
