"""Every size has a limit, and one far beyond it is refused before any memory is taken."""

import itertools
import tracemalloc

import numpy as np
import pytest

import bats_core as bats
from bats_book.games import TicTacToe
from bats_core import theory
from bats_core.growing import optimizer

TREE, UCT, SMOOTH = bats.Tree([0.2, 0.8]), bats.UCT(), bats.exponential(1)
COUNTS = {
    "arity": [
        lambda n: bats.Tree([0, 1], arity=n),
        lambda n: bats.Tree.from_function(abs, 1, arity=n),
        lambda n: bats.examples.random_game(0, n, 1),
    ],
    "depth": [
        bats.Tree.chain,
        bats.hitting_time,
        SMOOTH.deltas,
        TREE.level,
        theory.chain_upper_bound,
        theory.hitting_time_tower,
        lambda n: bats.Tree.from_function(abs, n),
        lambda n: bats.examples.random_game(0, 2, n),
        lambda n: bats.examples.deep_sea(n, 0.5),
        lambda n: theory.modified_regret_bound(10, n),
    ],
    "rounds": [
        lambda n: bats.search(TREE, UCT, n * 10**9),
        lambda n: bats.plan(TicTacToe(), UCT, n),
        lambda n: bats.grow(abs, bats.BAST(SMOOTH), n),
        lambda n: theory.regret_deviation_bound(n * 10**150),
        lambda n: theory.flat_gap_free_bound(n * 10**150, 3),
        lambda n: theory.growing_visit_bounds([0.1], [1], n * 10**150, SMOOTH),
    ],
    "max_moves": [lambda n: bats.plan(TicTacToe(), UCT, 1, max_moves=n)],
    "seeds": [lambda n: bats.sweep(TREE, UCT, 1, n), lambda n: bats.sweep(TREE, UCT, 1, range(n))],
    "workers": [lambda n: bats.sweep(TREE, UCT, 1, 1, workers=n)],
    "checkpoints": [lambda n: bats.search(TREE, UCT, 10**12, checkpoints=range(n))],
    "means": [lambda n: bats.Tree(range(n))],
    "smoothness": [lambda n: bats.BAST(range(n))],
    "gap": [
        lambda n: theory.visit_threshold(range(n), 2),
        lambda n: theory.visit_bound(range(n), 2),
    ],
    "visits": [lambda n: theory.confidence_width(range(n), 2)],
    "height": [lambda n: theory.modified_coefficients(range(n))],
    "bounds": [lambda n: bats.Optimizer((0, 1) for _ in range(n))],
    "budget": [lambda n: bats.maximize(abs, [(0, 1)], n * 10**12)],
    "c": [lambda n: bats.UCT(c=n * 10**100)],
}


@pytest.mark.parametrize("digits", [9, 5000])
@pytest.mark.parametrize(("name", "call"), [(n, call) for n in COUNTS for call in COUNTS[n]])
def test_a_huge_size_is_refused_by_its_name_and_limit(name, call, digits):
    bats.Optimizer([(0, 1)])  # compile first
    tracemalloc.start()
    try:
        with pytest.raises(
            ValueError, match=rf"^{name} .*(from \d+ to [1-9]|at most \d|in \[0, 1)"
        ):
            call(10**digits)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_endless_seeds_are_refused():
    with pytest.raises(ValueError, match="seeds may hold at most 1,000,000"):
        bats.sweep(TREE, UCT, 1, itertools.count())


def test_sizes_that_are_too_large_only_together_are_refused():
    with pytest.raises(ValueError, match="would record 100,000,128,000 numbers"):
        bats.sweep(TREE, UCT, 10**8, 1000, trajectory=True)


def test_a_saved_search_opens_with_any_number_of_dimensions(tmp_path, monkeypatch):
    bats.maximize(np.mean, [(0, 1)] * 3, 5).optimizer.save(tmp_path / "saved.json")
    monkeypatch.setattr(optimizer, "MAX_DIMENSIONS", 2)
    assert bats.Optimizer.load(tmp_path / "saved.json").points.shape == (5, 3)
