"""`seed=None` gives a fresh search, whose result says how to repeat it."""

import pickle

import pytest
from toy_games import Nim

import bats_core as bats

TREE, BAST = bats.Tree([0.4, 0.5, 0.5, 0.6]), bats.BAST(bats.exponential(1))
CALLS = {
    "search": (lambda seed: bats.search(TREE, BAST, 999, seed=seed), "regret_curve"),
    "grow": (lambda seed: bats.grow(bats.paper_function, BAST, 99, seed=seed), "sampled"),
    "plan": (lambda seed: bats.plan(Nim(30), bats.UCT(), 99, seed=seed), "means"),
    "maximize": (lambda seed: bats.maximize(lambda x: 0.5, [(0, 1)], 99, seed=seed), "cell"),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_names_the_seed_that_was_picked(name):
    call, field = CALLS[name]
    first, second = call(None), call(None)
    assert first.seed != second.seed
    again = call(pickle.loads(pickle.dumps(first)).seed)
    assert repr(getattr(again, field)) == repr(getattr(first, field))


def test_each_run_of_a_sweep_names_its_seed():
    runs = [run for _ in range(2) for run in bats.sweep(TREE, BAST, 999, 2, seed=None)]
    assert len({run.seed for run in runs}) == 4
    assert bats.search(TREE, BAST, 999, seed=runs[1].seed).regret == runs[1].regret


def test_a_saved_search_keeps_the_seed_that_was_picked(tmp_path):
    optimizer = bats.Optimizer([(0, 1)], seed=None)
    optimizer.save(tmp_path / "search.json")
    assert bats.Optimizer.load(tmp_path / "search.json").seed == optimizer.seed


def test_a_sweep_counts_no_run_twice():
    with pytest.raises(ValueError, match="seeds lists 3 again"):
        bats.sweep(TREE, BAST, 9, [4, 3, 3.0], seed=2)
