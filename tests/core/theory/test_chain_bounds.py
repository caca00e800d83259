"""The bounds of Section 2 against exact hitting times, and against plain big-number arithmetic."""

import math
from fractions import Fraction
from itertools import islice, pairwise

import mpmath
import pytest

from bats_core import UCT
from bats_core.theory import (
    Tower,
    chain_lower_bound,
    chain_printed_bound,
    chain_step_holds,
    chain_unrolled_log10,
    chain_upper_bound,
    hitting_time_tower,
    regret_deviation_bound,
)
from bats_core.theory.choice import Choice
from bats_core.theory.hitting import MAX_EXACT_DEPTH, _levels, chain_visits, hitting_time

EXACT = [(bonus, d) for bonus, limit in MAX_EXACT_DEPTH.items() for d in range(1, limit + 1)]
OF_DEPTH_AND_BONUS = [
    chain_lower_bound,
    chain_printed_bound,
    chain_upper_bound,
    hitting_time_tower,
]


def assert_is(tower, number):
    """The tower equals a number that mpmath can hold."""
    number = mpmath.mpf(number)
    for _ in range(tower.height):
        number = mpmath.log10(number)
    assert tower.top == pytest.approx(float(number), rel=1e-12)


def test_towers_compare_as_the_numbers_they_stand_for():
    numbers = [0, 0.5, 1, 9_999_999_999, 10**10, 2.5e10, 10**400, 10**5000]
    towers = [*map(Tower.of, numbers), Tower(2, 9.5), Tower(2, 10), Tower(3, 1.1), Tower(9, 1)]
    assert all(a < b for a, b in pairwise(towers))
    assert Tower(2, 2) == Tower.of(10**100)


def test_towers_convert_and_print():
    assert float(Tower.of(721)) == 721
    assert float(Tower.of(10**5000)) == math.inf
    assert float(Tower.of(10**5000).log10()) == pytest.approx(5000)
    assert str(Tower.of(133223563)) == "133223563"
    assert str(Tower(2, 75.25)) == "10^10^75.25"
    assert str(Tower(12, 30.5)) == "10^10^...^30.5 (12 tens)"


@pytest.mark.parametrize("number", [-1, math.nan, math.inf, "3"])
def test_a_tower_refuses_what_it_cannot_stand_for(number):
    with pytest.raises((ValueError, TypeError), match="must be a number"):
        Tower.of(number)


@pytest.mark.parametrize(("bonus", "depth"), EXACT)
def test_the_tower_form_and_both_bounds_agree_with_the_exact_time(bonus, depth):
    exact = hitting_time(depth, bonus)
    assert_is(hitting_time_tower(depth, bonus), exact)
    assert chain_lower_bound(depth, bonus) <= Tower.of(exact) <= chain_upper_bound(depth, bonus)


def test_the_tower_form_continues_the_exact_levels():
    m, _ = next(islice(_levels(Choice(26, UCT("sqrt"))), 25, None))
    assert_is(hitting_time_tower(26, "sqrt"), m + 1)
    m, g = next(islice(_levels(Choice(10, UCT())), 8, None))
    assert_is(hitting_time_tower(10, "log"), mpmath.exp(mpmath.mpf(g) ** 2 / (2 * 10**2 * m)))


@pytest.mark.parametrize("bonus", ["log", "sqrt"])
@pytest.mark.parametrize("depth", [10, 13, 14, 20, 26, 60, 1000])
def test_the_bounds_bracket_the_tower_form_far_out(bonus, depth):
    time = hitting_time_tower(depth, bonus)
    assert chain_lower_bound(depth, bonus) < time < chain_upper_bound(depth, bonus)


@pytest.mark.parametrize(("bonus", "depth"), EXACT)
def test_each_level_doubles_and_obeys_the_papers_step(bonus, depth):
    for parent, child in pairwise(chain_visits(depth, bonus)):
        assert parent >= 2 * child
        assert chain_step_holds(parent, child, depth, bonus)


def test_the_step_is_decided_to_the_last_visit():
    assert chain_step_holds(10**9996, 10**5000, 10, "sqrt")
    assert not chain_step_holds(10**9996 - 1, 10**5000, 10, "sqrt")
    assert chain_step_holds(485_165_196, 1000, 5, "log")  # e^20 = 485,165,195.4
    assert not chain_step_holds(485_165_195, 1000, 5, "log")


def test_the_printed_bounds_are_the_papers_formulas():
    for depth in (1, 3, 11, 14):
        closed_form = mpmath.mpf(2 ** (2 ** (depth - 1))) / depth ** (2 * depth * (depth - 1))
        assert_is(chain_printed_bound(depth, "sqrt"), closed_form)
    assert int(float(chain_printed_bound(20, "sqrt").log10())) == 156837
    tower = mpmath.mpf(2)
    for depth in range(1, 6):
        assert_is(chain_printed_bound(depth, "log"), tower)
        tower = mpmath.exp(tower) if depth < 5 else None


@pytest.mark.parametrize(("bonus", "first_false"), [("log", 2), ("sqrt", 11)])
def test_the_printed_bounds_fail_from_a_small_depth_on(bonus, first_false):
    for depth in range(1, MAX_EXACT_DEPTH[bonus] + 1):
        holds = Tower.of(hitting_time(depth, bonus)) >= chain_printed_bound(depth, bonus)
        assert holds == (depth < first_false)


@pytest.mark.parametrize("depth", range(2, 11))
def test_unrolling_the_step_gives_less_than_one_round(depth):
    n = Fraction(2)
    for _ in range(depth - 1):
        n = n**2 / depth**4
    assert n < 1
    log10 = math.log10(n.numerator) - math.log10(n.denominator)
    assert chain_unrolled_log10(depth) == pytest.approx(log10)


def test_the_upper_bound_at_depth_20_is_a_power_of_five_far_below_the_printed_bound():
    m = 1
    for _ in range(19):
        m = max(5 * m, m**2 // 625)
    assert m == 5**16388
    assert_is(chain_upper_bound(20, "sqrt"), m + 1)
    assert chain_upper_bound(20, "sqrt") < chain_printed_bound(20, "sqrt")


def test_the_upper_bound_for_the_log_bonus_by_hand():
    # D = 4, so m -> max(5 m, exp(m / 2)): 1, 5, 25, 268338.
    assert chain_upper_bound(4, "log") == Tower.of(268339)


def test_the_corrected_bound_by_hand():
    # k = 20, since 2^19 < 2 * 25^4 = 781250 <= 2^20
    assert_is(chain_lower_bound(25, "sqrt"), 25**4 * 2**32)
    # k = 13, since 2^12 < 1024 log 1024 = 7097.8 <= 2^13
    assert_is(chain_lower_bound(16, "log"), mpmath.exp(mpmath.exp(mpmath.exp(2))))
    assert chain_lower_bound(6, "log") == chain_lower_bound(6, "sqrt") == Tower.of(64)


def test_the_corrected_bound_keeps_the_papers_message():
    assert chain_lower_bound(1000, "log").height > 970
    assert float(chain_lower_bound(1000, "sqrt").log10().log10()) > 950 * math.log10(2)


@pytest.mark.parametrize("function", OF_DEPTH_AND_BONUS)
def test_bad_arguments_are_named(function):
    for depth in (0, 1001, 10**30, 2.5):
        with pytest.raises(ValueError, match="depth must be a whole number from 1 to 1,000"):
            function(depth)
    with pytest.raises(ValueError, match="bonus"):
        function(3, "ln")


def test_a_bad_visit_count_is_named():
    with pytest.raises(ValueError, match="child"):
        chain_step_holds(4, 0, 5)


def test_the_regret_deviation_is_azumas():
    deviation = regret_deviation_bound(400, beta=0.1)
    assert 2 * math.exp(-400 * deviation**2 / 2) == pytest.approx(0.1)
    with pytest.raises(ValueError, match="beta"):
        regret_deviation_bound(400, beta=1)
