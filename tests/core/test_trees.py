"""Trees are what they say, and bad input is refused by name."""

import math
import pickle

import numpy as np
import pytest

import bats_core as bats

TREE, UCT = bats.Tree([0.2, 0.4, 0.6, 0.8]), bats.UCT()


def test_the_chain_pays_less_the_later_it_is_left():
    assert (bats.Tree.chain(3).means * 3).tolist() == [3, 0, 1, 1, 2, 2, 2, 2]


@pytest.mark.parametrize("f", [lambda x: x, lambda x: math.sqrt(x * x), lambda x: min(x, 1)])
def test_a_function_is_read_at_cell_centres_whether_or_not_it_takes_arrays(f):
    assert bats.Tree.from_function(f, 2).means.tolist() == [0.125, 0.375, 0.625, 0.875]


def test_a_constant_function_makes_a_flat_tree():
    assert bats.Tree.from_function(lambda x: 0.5, 1).means.tolist() == [0.5, 0.5]


def test_the_papers_function_has_its_known_peak_and_slope():
    tree = bats.Tree.from_function(bats.paper_function, 18)
    assert tree.value == pytest.approx(0.99612, abs=1e-5)
    assert tree.points[tree.means.argmax()] == pytest.approx(0.1242, abs=1e-4)
    assert np.abs(np.diff(tree.means)).max() * 2**18 == pytest.approx(6.62, abs=0.01)


def test_a_tree_is_detached_from_its_input():
    means = np.array([0.1, 0.2])
    tree = bats.Tree(means)
    means[1] = 7
    assert tree.value == 0.2


def test_depth_24_can_be_searched():
    run = bats.search(bats.Tree.chain(24), bats.FlatUCB(), 10, ties="first")
    assert run.leaf_visits[:11].tolist() == [1] * 10 + [0]


def test_runs_survive_pickling():
    run = bats.search(bats.Tree.chain(3), UCT, 50)
    copy = pickle.loads(pickle.dumps(run))
    assert (copy.visits == run.visits).all()
    assert (copy.tree.ties, copy.tree.rewards) == ("last", "exact")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bats.Tree([0.5, 1.5]), r"means must lie in \[0, 1\], but entry 1 is 1.5"),
        (lambda: bats.Tree([math.nan, 1]), "entry 0 is nan"),
        (lambda: bats.Tree([0.1, 0.2, 0.3]), r"2\*\*depth leaves .* got 3"),
        (lambda: bats.Tree([]), "got 0"),
        (lambda: bats.Tree([0.5]), "got 1"),
        (lambda: bats.Tree([[0, 1], [0]]), "flat sequence"),
        (lambda: bats.Tree(["0", "1"]), "flat sequence"),
        (lambda: bats.Tree([0, 1], rewards="gauss"), "rewards must be one of"),
        (lambda: bats.Tree([0, 1], arity=1), "arity"),
        (lambda: bats.Tree.from_function(lambda x: 2 * x, 3), "values of f must lie in"),
        (lambda: bats.Tree.from_function(bats.paper_function, 40), "1 to 25.*memory limit"),
        (lambda: bats.Tree.from_function(bats.paper_function, 16, arity=3), "1 to 15"),
        (lambda: bats.Tree.chain(10**9), "memory limit"),
        (lambda: bats.Tree.chain(2.5), "whole number"),
        (lambda: bats.UCT(bonus="cube"), "bonus"),
        (lambda: bats.FlatUCB(beta=0), r"beta must be a number in \(0, 1\)"),
        (lambda: bats.ModifiedUCT(beta=1), "beta"),
        (lambda: bats.BAST([1], beta=math.nan), "beta"),
        (lambda: bats.BAST([1], interval="tight"), "interval"),
        (lambda: bats.BAST([1], width=-1), "width"),
        (lambda: bats.BAST(7), r"exponential\(delta\)"),
        (lambda: bats.BAST([1, -1]), "smoothness must lie in"),
        (lambda: bats.exponential(-1), "delta"),
        (lambda: bats.exponential(7, gamma=1), "gamma"),
        (lambda: bats.polynomial(7, alpha=1), "alpha"),
        (lambda: bats.search(TREE, bats.BAST([1]), 10), "lists 1 values.*needs 2"),
        (lambda: bats.search([0, 1], UCT, 10), "tree must be a Tree"),
        (lambda: bats.search(TREE, bats.UCT, 10), "policy must be"),
        (lambda: bats.search(TREE, UCT, -1), "rounds"),
        (lambda: bats.search(TREE, UCT, math.inf), "rounds"),
        (lambda: bats.search(TREE, UCT, True), "rounds"),
        (lambda: bats.search(TREE, UCT, 1e12, trajectory=True), "with a trajectory"),
        (lambda: bats.search(TREE, UCT, 10, seed=-1), "seed"),
        (lambda: bats.search(TREE, UCT, 10, ties="left"), "ties"),
        (lambda: bats.search(TREE, UCT, 10, checkpoints=[11]), "checkpoints"),
        (lambda: bats.search(TREE, UCT, 10, checkpoints=5), "checkpoints"),
        (lambda: bats.sweep(TREE, UCT, 10, seeds=0), "seeds"),
        (lambda: bats.sweep(TREE, UCT, 10, seeds=[]), "seeds"),
        (lambda: bats.sweep(TREE, UCT, 10, seeds=2, workers=0), "workers"),
        (lambda: bats.sweep(TREE, UCT, 10, seeds=2, executor=4), "executor"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("depth", [1, 6])
@pytest.mark.parametrize(
    "sampler",
    [
        lambda x, coins: float(coins.random() < x),
        lambda x, coins: coins.random(np.shape(x)) < x,
        lambda x, coins: coins.random() < 0.05,
        lambda x, coins: x / 2 + coins.uniform(0, 1e-3),
    ],
)
def test_a_sampler_is_not_taken_for_the_means(sampler, depth):
    coins = np.random.default_rng(0)
    with pytest.raises(ValueError, match="maximize"):
        bats.Tree.from_function(lambda x: sampler(x, coins), depth)


@pytest.mark.parametrize("f", [lambda x: x > 0.5, lambda x: float(x > 0.5), lambda x: x / x.max()])
def test_a_function_without_noise_is_taken(f):
    assert bats.Tree.from_function(f, 6).value == 1
