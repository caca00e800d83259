"""Growing trees against the naive implementation, and at their limits."""

import math

import naive_growing
import pytest
from hypothesis import given
from hypothesis import strategies as st
from memory import peaks

import bats_core as bats

POLICY = bats.BAST(bats.exponential(7))


@pytest.mark.parametrize("horizon", ["exact", "doubling"])
@pytest.mark.parametrize("ties", ["random", "first", "last"])
@pytest.mark.parametrize(
    ("smoothness", "deltas", "rewards", "leaf_delta"),
    [
        (bats.exponential(7), lambda d: 7 / 2**d, "bernoulli", True),
        (bats.exponential(7), lambda d: 7 / 2**d, "bernoulli", False),
        (bats.polynomial(2), lambda d: 2 / d if d else math.inf, "exact", True),
        (bats.exponential(math.inf), lambda d: math.inf, "bernoulli", True),
    ],
)
def test_the_tree_matches_the_naive_one(horizon, ties, smoothness, deltas, rewards, leaf_delta):
    f, shared = bats.paper_function, {"ties": ties, "leaf_delta": leaf_delta}
    rounds = 140 if deltas(1) < math.inf else 40  # all ties: one branch nears the resolution limit
    paid, bounds = naive_growing.grow(
        f,
        deltas,
        0.2,
        rounds,
        3,
        exact=rewards == "exact",
        doubling=horizon == "doubling",
        **shared,
    )
    policy = bats.BAST(smoothness, beta=0.2)
    grown = bats.grow(f, policy, rounds, seed=3, rewards=rewards, horizon=horizon, **shared)

    assert grown.points.tolist() == [naive_growing.centre(node) for node in paid]
    assert grown.visits.tolist() == [len(each) for each in paid.values()]
    assert grown.bounds == pytest.approx(bounds, rel=1e-12)


@given(st.integers(0, 400), st.integers(0, 99), st.sampled_from(["exact", "doubling"]))
def test_the_leaves_tile_the_interval(rounds, seed, horizon):
    grown = bats.grow(bats.paper_function, POLICY, rounds, seed=seed, horizon=horizon)
    widths = 0.5**grown.leaf_depths
    assert grown.leaf_points.tolist() == (widths.cumsum() - widths / 2).tolist()
    assert widths.sum() == 1
    assert (len(grown.leaves), grown.visits[0]) == (rounds + 1, 2 * rounds)


def test_figure_4_has_the_depths_of_the_cross_check():
    depths = bats.grow(bats.paper_function, POLICY, 300).leaf_depths
    assert depths.min() in (6, 7)
    assert depths.max() == 10


def test_values_and_regret_on_a_ramp():
    grown = bats.grow(lambda x: x, POLICY, 1, rewards="exact")
    assert grown.values == pytest.approx([1, 0.5, 1], abs=1e-5)
    assert grown.pseudo_regret == grown.regret == pytest.approx(0.75 + 0.25, abs=1e-4)


def test_a_false_bound_is_noticed():
    reckless = bats.BAST(bats.exponential(0), width=0.01)
    assert bats.grow(bats.paper_function, reckless, 20).bound_violated
    assert not bats.grow(bats.paper_function, POLICY, 20).bound_violated


def test_running_out_of_resolution_warns_and_keeps_cells_distinct():
    greedy = bats.BAST(bats.exponential(1), width=0)
    with pytest.warns(RuntimeWarning, match="floating-point resolution"):
        grown = bats.grow(lambda x: 1 - abs(x - 1 / 3), greedy, 3000, rewards="exact")
    assert len(set(grown.points)) == len(grown.points)
    assert grown.visits[0] == 6000


def grow_by_doubling(rounds):
    bats.grow(abs, POLICY, rounds, horizon="doubling")


def test_memory_is_linear_in_the_rounds():
    few, many = peaks(grow_by_doubling, 2000, 20_000)
    assert many < 10 * few


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"f": lambda x: 2.0}, r"f\(0.25\)"),
        ({"f": lambda x: math.nan}, r"f\(0.25\)"),
        ({"f": 3}, "f must"),
        ({"policy": bats.UCT()}, "policy"),
        ({"policy": bats.BAST(bats.linear(1))}, "smoothness"),
        ({"rounds": -1}, "rounds"),
        ({"rounds": 10**9}, "rounds"),
        ({"horizon": "double"}, "horizon"),
    ],
)
def test_bad_input_is_named(change, named):
    with pytest.raises((ValueError, TypeError), match=named):
        bats.grow(**{"f": abs, "policy": POLICY, "rounds": 5} | change)
