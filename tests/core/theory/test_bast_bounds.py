"""Theorems 3 and 4 against hand calculations, and what the BAST chapter proves of them."""

from math import inf, log

import numpy as np
import pytest

import bats_core as bats
from bats_core import theory
from bats_core.examples import least_delta, random_game, spike


def test_theorem_3_takes_the_smaller_of_a_nodes_own_bound_and_its_childrens():
    tree = bats.Tree([1, 0.9, 0.2, 0.2])
    near, far = 4000 * log(14 / 0.1 / 0.01), 62.5 * log(14 / 0.1 / 0.64)
    own = 40 * log(14 / 0.1 / 0.49) / 0.49
    assert own < 2 * far
    expected = [inf, inf, own, inf, near, far, far]
    assert theory.bast_visit_bounds(tree, [1, 0.1], 0.1) == pytest.approx(expected)
    for loose in 0.7, 0.8, inf:
        assert theory.bast_visit_bounds(tree, [1, loose], 0.1)[2] == pytest.approx(2 * far)


def test_theorem_4_by_hand():
    arguments = [0, 0.25, 0.75, 1], 2, bats.exponential(3, gamma=0.25), 0.5, 0.1  # c = 1/2
    near = 40 / 0.25 * log(14 / 0.1 / 0.25**2)
    factor = 320 * 6**0.5 / 0.5**2.5
    assert theory.bast_regret_bound(*arguments, with_optimal=False) == pytest.approx(
        near + factor * log(14 / 0.025)
    )
    assert theory.bast_regret_bound(*arguments, corrected=True) == pytest.approx(
        near + 2 * factor * log(56 / 0.025)
    )
    assert theory.bast_regret_bound(*arguments) == pytest.approx(
        near + 2 * factor * log(14 / 0.025)
    )


def test_theorem_4_as_printed_is_zero_below_the_smallest_gap():
    arguments = [0, 0.5], 1, bats.exponential(1), 0.25
    assert theory.bast_regret_bound(*arguments, with_optimal=False) == 0
    assert theory.bast_regret_bound(*arguments, corrected=False) == 0
    assert theory.bast_regret_bound(*arguments) > 0


def test_theorem_4_needs_exponential_smoothness():
    with pytest.raises(ValueError, match="exponential"):
        theory.bast_regret_bound([0, 1], 1, bats.linear(1), 0.5)


TREES = {
    "function": bats.Tree.from_function(bats.paper_function, 8),
    "spike": bats.Tree.from_function(spike, 8),
    "game": random_game(0, 2, 12, minimax=False),
    "plateau": bats.Tree(np.where(np.arange(2**14) < 2**12, 1, 0.5)),
    "two leaves": bats.Tree([1, 0]),
    "nearly level": bats.Tree([0.5, 0.5, 0.5, 0.499]),  # delta is far below most eta
}
ETAS = np.geomspace(1e-4, 1, 25)


def tightest(tree, gamma):
    """The smallest valid smoothness, which makes the bounds smallest."""
    return bats.exponential(least_delta(tree, lambda d: bats.exponential(d, gamma)), gamma)


@pytest.mark.parametrize("gamma", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("name", TREES)
def test_corrected_theorem_4_never_beats_the_sum_over_the_leaves(name, gamma):
    tree = TREES[name]
    gaps, smoothness = tree.value - tree.means, tightest(tree, gamma)
    by_leaf = sum(40 / gap * log(2 * tree.size / 0.05 / gap**2) for gap in gaps if gap)
    assert by_leaf > theory.flat_regret_bound(tree)
    for eta in ETAS:
        bound = theory.bast_regret_bound(gaps, tree.depth, smoothness, eta)
        assert bound >= by_leaf * (1 - 1e-12)


@pytest.mark.parametrize("gamma", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("name", TREES)
def test_theorem_3_limits_the_visits_to_far_leaves_whatever_their_number(name, gamma):
    tree, smoothness = TREES[name], tightest(TREES[name], gamma)
    allowed = theory.bast_visit_bounds(tree, smoothness)
    delta, c = smoothness.constants[0], log(2) / log(1 / gamma)
    for eta in ETAS:
        far = tree.value - tree.means > eta
        covers = (
            allowed[tree.level(d)][far.reshape(2**d, -1).any(axis=1)].sum()
            for d in range(tree.depth + 1)
        )
        visits = 160 / eta**2 * log(8 * tree.size / 0.05 / eta**2)
        assert min(covers) <= 2 * (4 * delta / eta) ** c * visits
