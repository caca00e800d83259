"""Theorems 1, 2 and 5 against the paper's formulas, typed out again."""

from itertools import count
from math import inf, log, sqrt

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import bats_core as bats
from bats_core import theory

gaps, betas = st.floats(0.05, 1), st.floats(0.001, 0.999)


@given(st.integers(1, 10**9), st.integers(1, 30), betas)
def test_theorem_1(n, depth, beta):
    beta_n = beta / (2 * (2 ** (depth + 1) - 1) * n * (n + 1))
    k = (1 + sqrt(2)) / sqrt(2) * ((1 + sqrt(2)) ** depth - 1)
    expected = k * sqrt(2 * log(1 / beta_n) * n) + (3**depth - 1) / 2
    assert theory.modified_regret_bound(n, depth, beta) == pytest.approx(expected)
    assert theory.modified_regret_bound([1, n], depth, beta)[1] == pytest.approx(expected)


@pytest.mark.parametrize("depth", [2, 3, 4, 5, 6])
def test_modified_uct_pays_the_base_of_theorem_1_on_zeros_and_ones(depth):
    k_1 = (1 + sqrt(2)) / sqrt(2) * ((1 + sqrt(2)) ** (depth - 1) - 1)
    m, half = int((k_1 + 1) ** 2 / 4), 2 ** (depth - 1)
    run = bats.search(bats.Tree([0] * half + [1] * half, "exact"), bats.ModifiedUCT(0.99), 5 * m)
    assert m <= run.pseudo_regret <= theory.modified_regret_bound(5 * m, depth, 0.99)


@pytest.mark.parametrize("arity", [2, 5, 100])
def test_a_parents_shortfall_grows_with_the_root_of_its_actions(arity):
    """Step 4 of the book's proof of Theorem 1, above the leaves, at a costly gap."""
    n = 10_000 * arity
    c_n = sqrt(2 * log(2 * (arity + 1) * n * (n + 1) / 0.05) / n)
    gap = sqrt(arity) * c_n / 2
    tree = bats.Tree([1] + [1 - gap] * (arity - 1), "exact", arity=arity)
    shortfall = bats.search(tree, bats.ModifiedUCT(), n).regret
    assert 0.1 < shortfall / (sqrt(arity) * n * c_n + arity - 1) <= 1


def test_theorem_2_and_the_bound_without_gaps():
    tree = bats.Tree([0.9, 0.9, 0.4, 0.7])
    expected = 40 * (log(8 / (0.25 * 0.1)) / 0.5 + log(8 / (0.04 * 0.1)) / 0.2)
    assert theory.flat_regret_bound(tree, 0.1) == pytest.approx(expected)
    assert theory.flat_regret_bound(tree, 0.1, corrected=True) == pytest.approx(expected)
    assert theory.flat_regret_bound(bats.Tree([0, 1]), 0.9, corrected=True) == 40 * log(8)
    assert theory.flat_regret_bound(bats.Tree([0.5, 0.5])) == 0
    assert theory.flat_gap_free_bound(9, 2, 0.1) == pytest.approx(4 + 2 * sqrt(72 * log(3600)))


@given(gaps, st.integers(1, 20), betas)
def test_the_threshold_is_the_least_count_and_the_corrected_bound_covers_it(gap, depth, beta):
    m = next(m for m in count(1) if m / log(2**depth * m * (m + 1) / beta) > 8 / gap**2)
    assert theory.visit_threshold(gap, 2**depth, beta) == m
    assert m <= theory.visit_bound(gap, 2**depth, beta, corrected=True)


@given(gaps, st.integers(1, 2**20), betas)
@example(1, 1, 0.999)
def test_with_hoeffdings_reach_the_printed_bound_covers_the_threshold(gap, events, beta):
    m = next(m for m in count(1) if 1.5 * sqrt(2 * log(events * m * (m + 1) / beta) / m) < gap)
    assert theory.visit_threshold(gap, events, beta, reach=1.5) == m
    assert m <= theory.visit_bound(gap, events, beta)


def test_two_leaves_and_a_large_beta_break_the_papers_count_but_not_its_bound():
    bound = theory.visit_bound(1, 2, 0.99)
    assert 36 == theory.visit_threshold(1, 2, 0.99, reach=1.5) < bound
    assert bound < theory.visit_threshold(1, 2, 0.99) == 75


@given(gaps, st.integers(0, 20), st.floats(1, 20), st.floats(0.1, 0.9))
def test_theorem_5(gap, d, delta, gamma):
    n, beta, c = 300, 0.1, log(2) / log(1 / gamma)
    logarithm = log(n * (n + 1) / beta * (2 + c) ** 2 / (2 * gap**2))
    printed = 10 * (delta / c) ** c * ((2 + c) / gap) ** (c + 2) * logarithm / 2**d
    proved = min(
        2 ** (h - d) * 40 * log(2 * n * (n + 1) / beta / rest**2) / rest**2
        for h in range(d, 300)
        if (rest := gap - delta * gamma**h) > 0
    )
    arguments = [gap, 0], [d, d], n, bats.exponential(delta, gamma), beta
    assert theory.growing_visit_bounds(*arguments, corrected=False) == pytest.approx([printed, inf])
    assert theory.growing_visit_bounds(*arguments) == pytest.approx([proved, inf])


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: theory.modified_regret_bound(0, 3), "rounds"),
        (lambda: theory.modified_regret_bound(10, 3, 1), "beta"),
        (lambda: theory.visit_threshold(0, 8), "gap"),
        (lambda: theory.visit_bound([0.5, 30], 8), "gap must be at most 1.*30"),
        (lambda: theory.bast_regret_bound([0.5], 1, bats.exponential(1), 0.1), "optimal leaves"),
        (lambda: theory.visit_threshold(1, 8, reach=0), "reach"),
        (lambda: theory.flat_regret_bound(bats.Tree([0, 1], minimax=True)), "opponent"),
        (lambda: theory.growing_visit_bounds([1], [1], 9, bats.linear(1)), "smoothness"),
        (lambda: theory.growing_visit_bounds([1], [1, 2], 9, bats.exponential(1)), "one length"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()
