"""The built-in policies' constants and guarantees."""

import dataclasses
import math

import numpy as np
import pytest

import bats_core as bats
from bats_core.policies.bast import bast_bound
from bats_core.policies.intervals import Interval, c_n
from bats_core.theory import modified_coefficients


@pytest.mark.parametrize(("bonus", "c"), [("log", math.sqrt(2)), ("sqrt", 1)])
def test_the_papers_constant_is_the_default(bonus, c):
    tree = bats.Tree([0.5] * 16)
    named, default = (bats.search(tree, p, 5000) for p in (bats.UCT(bonus, c=c), bats.UCT(bonus)))
    assert named.bounds.tolist() == default.bounds.tolist()
    assert dataclasses.replace(bats.UCT(), bonus=bonus) == bats.UCT(bonus)


def test_puct_by_hand():
    # The last child pays 0.9, so the first waits until 0.9 + sqrt(p) / (1 + p) < sqrt(p): p = 2.
    run = bats.search(bats.Tree([1, 0.9], "exact"), bats.PUCT(c=2), 3, ties="last", trajectory=True)
    assert run.trajectory.tolist() == [1, 1, 0]
    assert run.bounds[1:] == pytest.approx([1 + math.sqrt(3) / 2, 0.9 + math.sqrt(3) / 3])


@pytest.mark.parametrize("make", [bats.UCT, bats.PUCT])
@pytest.mark.parametrize("c", [-1, math.nan, math.inf, "1"])
def test_a_bad_constant_is_named(make, c):
    with pytest.raises((ValueError, TypeError), match="c must be"):
        make(c=c)


@pytest.mark.parametrize("base", [0, 1e10, math.nan, "1"])
def test_a_bad_base_is_named(base):
    with pytest.raises((ValueError, TypeError), match="base must be"):
        bats.PUCT(base=base)


@pytest.mark.parametrize("arity", [2, 3, 10, 100])
def test_modified_ucts_coefficients_cover_the_induction_step(arity):
    k, k_prime = modified_coefficients(np.arange(8), arity)
    assert (k[0], k_prime[0]) == (0, 0)
    assert (k[1:] >= (1 + math.sqrt(arity) * (k[:-1] + 1)) * (1 - 1e-12)).all()
    assert (k_prime[1:] >= arity * k_prime[:-1] + arity - 1).all()


@pytest.mark.parametrize("minimax", [False, True])
def test_modified_uct_keeps_its_bounds_with_many_actions(minimax):
    means = np.zeros((100, 100))
    means[1], means[0, 0] = 0.95, 1
    tree = bats.Tree((1 - means if minimax else means).ravel(), "exact", arity=100, minimax=minimax)
    assert not bats.search(tree, bats.ModifiedUCT(), 4_000_000, check_bounds=True).bound_violated


@pytest.mark.parametrize("interval", ["hoeffding", "kl"])
def test_with_an_opponent_each_tail_gets_half_of_beta(interval):
    def leaf(beta, minimax):
        tree = bats.Tree([0.5, 0.5], "exact", minimax=minimax)
        return bats.search(tree, bats.BAST([0], beta, interval=interval), 200).bounds[1]

    assert leaf(0.1, True) == pytest.approx(leaf(0.05, False), rel=1e-12)
    assert leaf(0.1, True) > leaf(0.1, False)


@pytest.mark.parametrize("width", [0, 1e-6, 0.1, 1])
@pytest.mark.parametrize("n", [1.0, 30.0, 1e4, 1e12])
def test_sparing_the_kl_interval_never_changes_a_bound(width, n):
    interval = Interval(np.empty(0), 100.0, 0.05, width, kl=True)
    for x in [0, 1e-6, *np.linspace(0.02, 0.98, 25), 1 - 1e-6, 1]:
        c = c_n(interval, x, n)
        for share in -1, 0, 0.5, 0.9, 0.999, 1, 1 + 1e-9, 1.001, 2, 1e3:
            children = x + 0.1 + share * c
            assert bast_bound(interval, x, n, 0.1, children) == min(children, x + 0.1 + c)
