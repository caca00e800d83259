"""Theorem 5: where its printed formula and its proof part, and the room that the proof needs."""

import itertools
import math

import pytest

import bats_core as bats
from bats_core import theory


def test_a_step_breaks_the_printed_formula_but_not_what_the_proof_gives():
    smoothness = bats.exponential(0.001)  # valid at every node but the root
    grown = bats.grow(lambda x: float(x > 0.5), bats.BAST(smoothness), 300)
    printed, proved = (
        theory.growing_visit_bounds([1], [1], 300, smoothness, corrected=corrected)[0]
        for corrected in (False, True)
    )
    assert printed == pytest.approx(10 * 0.001 * 27 * math.log(300 * 301 / 0.05 * 9 / 2) / 2)
    assert printed < grown.visits[1] < proved


@pytest.mark.parametrize(
    ("gap", "n", "beta"), list(itertools.product([1, 0.2], [1, 10**6], [0.99, 1e-6]))
)
def test_the_corrected_bound_leaves_room_for_two_rewards_a_visit(gap, n, beta):
    m = 1
    while gap <= 1.5 * math.sqrt(2 * math.log(n * (n + 1) * m * (m + 1) / beta) / m):
        m += 2
    (bound,) = theory.growing_visit_bounds([gap], [1], n, bats.exponential(0), beta, corrected=True)
    assert bound == pytest.approx(40 * math.log(2 * n * (n + 1) / beta / gap**2) / gap**2)
    assert m <= bound - 1
