"""The loop against the naive implementation, hand calculations and its invariants."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import Naive, kl_upper

import bats_core as bats
from bats_core.policies import intervals, tables


def bast(smoothness, deltas, **options):
    policy = bats.BAST(smoothness, beta=0.2, **options)
    return policy, "bast", {"beta": 0.2, "deltas": deltas, **options}


# For trees of depth 3: the library's policy, and the naive one's name and settings.
POLICIES = {
    "uct": (bats.UCT(), "uct", {}),
    "uct-sqrt": (bats.UCT(bonus="sqrt"), "sqrt", {}),
    "uct-c": (bats.UCT(c=0.3), "uct", {"c": 0.3}),
    "uct-sqrt-c": (bats.UCT("sqrt", c=3), "sqrt", {"c": 3}),
    "puct": (bats.PUCT(c=2), "puct", {"c": 2}),
    "puct-base": (bats.PUCT(c=0.5, base=20), "puct", {"c": 0.5, "base": 20}),
    "modified": (bats.ModifiedUCT(beta=0.2), "modified", {"beta": 0.2}),
    "modified-width": (bats.ModifiedUCT(0.2, width=0.01), "modified", {"beta": 0.2, "width": 0.01}),
    "flat": (bats.FlatUCB(beta=0.2), "flat", {"beta": 0.2}),
    "flat-kl": (bats.FlatUCB(0.2, interval="kl"), "flat", {"beta": 0.2, "interval": "kl"}),
    "exponential": bast(bats.exponential(0.8, gamma=0.5), [0.8, 0.4, 0.2]),
    "polynomial": bast(bats.polynomial(0.4, alpha=-2), [math.inf, 0.4, 0.1]),
    "linear": bast(bats.linear(0.125), [0.375, 0.25, 0.125]),
    "listed": bast([0.5, 0.1, 0.3], [0.5, 0.1, 0.3]),
    "zero": bast(bats.polynomial(0), [0, 0, 0]),
    "infinite": bast(bats.linear(math.inf), [math.inf] * 3),
    "hoeffding": bast(bats.exponential(0.8), [0.8, 0.4, 0.2], interval="hoeffding"),
    "kl": bast(bats.exponential(0.8), [0.8, 0.4, 0.2], interval="kl"),
}
PAPER_TREE = bats.Tree.from_function(bats.paper_function, depth=10)


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("ties", ["random", "first", "last"])
@pytest.mark.parametrize(
    ("rewards", "arity", "minimax"),
    [("bernoulli", 2, False), ("exact", 2, False), ("bernoulli", 3, False), ("exact", 3, True)],
)
def test_every_trajectory_matches_the_naive_one(name, ties, rewards, arity, minimax, monkeypatch):
    monkeypatch.setattr(tables, "LONGEST", 20)  # counts on both sides of the table's end
    policy, naive_name, settings = POLICIES[name]
    means = np.random.default_rng(arity).random(arity**3)
    rounds = 80 if "kl" in name else 200
    tree = bats.Tree(means, rewards, arity=arity, minimax=minimax)
    naive = Naive(
        means, naive_name, exact=rewards == "exact", arity=arity, minimax=minimax, **settings
    )
    leaves, paid = zip(*naive.play(rounds, 5, ties), strict=True)

    run = bats.search(tree, policy, rounds, seed=5, ties=ties, trajectory=True)

    nodes, best = naive.nodes(), naive.value(())
    assert run.trajectory.tolist() == list(leaves)
    assert run.visits.tolist() == [len(naive.rewards[node]) for node in nodes]
    assert run.means == pytest.approx([naive.mean(n) if naive.rewards[n] else 0 for n in nodes])
    assert run.bounds == pytest.approx([naive.bound(node) for node in nodes], rel=1e-9)
    assert tree.values.tolist() == [naive.value(node) for node in nodes]
    marks = run.checkpoints - 1
    assert run.regret_curve == pytest.approx(np.cumsum(best - np.array(paid))[marks])
    assert run.pseudo_regret_curve == pytest.approx(np.cumsum(best - means[list(leaves)])[marks])


def test_a_deep_tree_matches_the_naive_one():
    tree = bats.Tree.from_function(bats.paper_function, depth=17)
    leaves = [leaf for leaf, _ in Naive(tree.means, "uct").play(300, 0, "random")]
    assert bats.search(tree, bats.UCT(), 300, trajectory=True).trajectory.tolist() == leaves


@pytest.mark.parametrize("name", ["uct", "puct", "modified", "flat", "zero", "exponential"])
@pytest.mark.parametrize("minimax", [False, True])
def test_bounds_are_watched_in_every_round(name, minimax):
    policy, naive_name, settings = POLICIES[name]
    means = [1, 0, 0, 0, 0.9, 0.9, 0.8, 0.9]
    naive = Naive(means, naive_name, minimax=minimax, **settings)

    def margin():
        gaps = [naive.bound(node) - naive.value(node) for node in naive.nodes()]
        if minimax:
            gaps += [naive.bound(node, True) - (1 - naive.value(node)) for node in naive.nodes()]
        return min(gaps)

    start = margin()
    margins = [min(start, margin()) for _ in naive.play(120, 1, "random")]

    run = bats.search(bats.Tree(means, minimax=minimax), policy, 120, seed=1, check_bounds=True)

    assert run.bound_margin == pytest.approx(min(margins))
    assert run.first_violation == next((t + 1 for t, m in enumerate(margins) if m < 0), None)
    assert run.bound_violated == (min(margins) < 0)


def test_a_violation_is_reported_even_if_it_has_healed():
    run = bats.search(bats.Tree.chain(4), bats.UCT(), 5000, check_bounds=True)
    assert (run.bounds >= run.tree.values).all()
    assert run.bound_violated


def test_unwatched_bounds_give_no_false_assurance():
    with pytest.raises(ValueError, match="check_bounds=True"):
        _ = bats.search(PAPER_TREE, bats.UCT(), 10).bound_violated


@given(
    means=st.lists(st.floats(0, 1), min_size=8, max_size=8),
    name=st.sampled_from(list(POLICIES)),
    rounds=st.integers(0, 2000),
    seed=st.integers(0, 2**70),
)
def test_counts_and_regret_add_up(means, name, rounds, seed):
    tree, policy = bats.Tree(means), POLICIES[name][0]
    run = bats.search(tree, policy, rounds, seed=seed, trajectory=True)
    visits, totals = run.visits, run.visits * run.means
    assert visits[0] == rounds == run.checkpoints[-1]
    assert (visits[:7] == visits[1::2] + visits[2::2]).all()
    assert totals[:7] == pytest.approx(totals[1::2] + totals[2::2])
    assert (run.leaf_visits == np.bincount(run.trajectory, minlength=8)).all()
    assert run.pseudo_regret == pytest.approx(run.leaf_visits @ (max(means) - tree.means))
    assert run.regret == pytest.approx(rounds * max(means) - totals[0], abs=1e-8)
    assert not np.isnan(run.bounds).any()
    assert run.leaf_visits[run.best_leaf] == run.leaf_visits.max()


@given(name=st.sampled_from(list(POLICIES)), cut=st.integers(1, 499), watch=st.booleans())
def test_options_and_the_horizon_do_not_change_the_path(name, cut, watch):
    tree, policy = bats.Tree(np.linspace(0.1, 0.9, 8)), POLICIES[name][0]
    long = bats.search(tree, policy, 500, checkpoints=[cut], trajectory=True, check_bounds=watch)
    short = bats.search(tree, policy, cut, trajectory=True)
    assert (long.trajectory[:cut] == short.trajectory).all()
    assert long.pseudo_regret_curve[0] == short.pseudo_regret


@given(x=st.floats(0, 1), radius=st.floats(1e-9, 100))
def test_the_kl_width_solves_its_equation(x, radius):
    assert x + intervals.kl_width(x, radius) == pytest.approx(kl_upper(x, radius), abs=1e-9)


@pytest.mark.parametrize("radius", 10.0 ** np.arange(-18, 3))
def test_the_kl_width_of_a_fair_coin_has_its_closed_form(radius):
    exact = math.sqrt(-math.expm1(-2 * radius)) / 2
    assert intervals.kl_width(0.5, radius) == pytest.approx(exact, abs=1e-12)


def test_width_scales_the_interval():
    run = bats.search(bats.Tree([0.5, 0.5], "exact"), bats.FlatUCB(0.5, width=0.1), 2)
    assert run.bounds[1] == pytest.approx(0.5 + 0.1 * math.sqrt(2 * math.log(2 * 2 / 0.5)))


def test_random_ties_are_fair_at_every_depth():
    tree = bats.Tree(np.zeros(27), arity=3)
    first = [run.best_leaf for run in bats.sweep(tree, bats.UCT(), 1, seeds=2700)]
    assert np.abs(np.bincount(first, minlength=27) - 100).max() < 45  # 4.5 standard deviations


@pytest.mark.parametrize(
    ("bonus", "times"), [("log", [5, 12, 36, 150, 721]), ("sqrt", [5, 13, 43, 144, 550])]
)
def test_known_hitting_times_on_the_chain(bonus, times):
    runs = [bats.search(bats.Tree.chain(depth), bats.UCT(bonus), 1000) for depth in range(2, 7)]
    assert [run.hitting_time for run in runs] == times


def test_uct_recommends_the_decoy_on_a_chain_of_depth_ten():
    run = bats.search(bats.Tree.chain(10), bats.UCT(), 5000)
    assert (run.tree.means[run.best_leaf], run.best_move, run.hitting_time) == (0.9, 1, None)


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (bats.BAST(bats.exponential(7)), 0.0245),
        (bats.BAST(bats.exponential(20)), 0.047),
        (bats.FlatUCB(), 0.078),
    ],
)
def test_known_regret_on_the_papers_function(policy, expected):
    run = bats.search(PAPER_TREE, policy, 1e6)
    assert run.pseudo_regret / 1e6 == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("policy", [bats.UCT(), bats.FlatUCB(), bats.BAST([1, 1])])
def test_minimax_avoids_the_best_leaf_when_the_opponent_would(policy):
    tree = bats.Tree([1, 0.1, 0.6, 0.9], minimax=True)
    run = bats.search(tree, policy, 20_000)
    assert (tree.value, run.best_move, run.best_leaf) == (0.6, 1, 2)
