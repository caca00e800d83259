"""Bounds on the round n in which UCT first reaches the best leaf of the chain (Section 2).

They outgrow every number type, so they come as a :class:`Tower`. Before the winning round, a node's
child on the branch has m visits and its other child has s. Their means differ by at least 1/D and
by less than 2/D. The bonus is the paper's, sqrt(b(p) / n), where b(p) is 2 log p or sqrt p.
"""

import math

from .._support import checks
from ..policies import BONUSES
from .flat import checked_rounds
from .hitting import MAX_DEPTH
from .tower import Tower, exp, plus, square, times


def chain_step_holds(parent: int, child: int, depth: int, bonus: str = "log") -> bool:
    """Whether n_{d-1} >= exp(n_d / (2 D^2)), or n_{d-1} >= n_d^2 / D^4: the paper's step."""
    depth, bonus = _checked(depth, bonus)
    parent, child = checks.integer("parent", parent, 1), checks.integer("child", child, 1)
    if bonus == "sqrt":
        return parent * depth**4 >= child**2
    return 2 * depth**2 * math.log(parent) >= child


def chain_printed_bound(depth: int, bonus: str = "log") -> Tower:
    """The lower bound on n as printed. It is false from D = 2 (log) or D = 11 (sqrt).

    For the log bonus it is D - 1 exponentials of 2, otherwise 2^(2^(D-1)) / D^(2 D (D-1)).
    """
    depth, bonus = _checked(depth, bonus)
    if bonus == "log":
        return _exponentials_of_two(depth - 1)
    return Tower(1, 2 ** (depth - 1) * math.log10(2) - 2 * depth * (depth - 1) * math.log10(depth))


def chain_unrolled_log10(depth: int) -> float:
    """log10 of what the paper's induction really gives: 2^(2^(D-1)) / D^(4 (2^(D-1) - 1)).

    This is for the square-root bonus. It is negative from D = 2, so the bound says nothing.
    """
    depth = checks.integer("depth", depth, 1, MAX_DEPTH)
    return 2 ** (depth - 1) * math.log10(2) - 4 * (2 ** (depth - 1) - 1) * math.log10(depth)


def chain_lower_bound(depth: int, bonus: str = "log") -> Tower:
    """The corrected lower bound on n: D - k exponentials of 2, or D^4 2^(2^(D-k)); and 2^D.

    The branch is followed only when s > m, so n_{d-1} >= 2 n_d and n_{D-k} >= 2^k. From there on
    the paper's step bites: each level takes u = n_d / (4 D^2) to at least exp(u), or u = n_d / D^4
    to at least u^2, starting from u >= 2. Here k is the least integer with
    2^k >= 4 D^2 log(4 D^2), or with 2^k >= 2 D^4, so it is O(log D).
    """
    depth, bonus = _checked(depth, bonus)
    needed = 2 * depth**4 if bonus == "sqrt" else math.ceil(4 * depth**2 * math.log(4 * depth**2))
    doubled, rest = Tower.of(2**depth), depth - (needed - 1).bit_length()
    if rest < 0:
        return doubled
    if bonus == "log":
        return max(doubled, _exponentials_of_two(rest))
    return max(doubled, Tower(1, 4 * math.log10(depth) + 2**rest * math.log10(2)))


def chain_upper_bound(depth: int, bonus: str = "log") -> Tower:
    """An upper bound on n. For the square-root bonus and D = 20 it is 5^16388 + 1.

    Once s >= 4 m, the branch's bonus exceeds its sibling's by at least sqrt(b(p) / m) / 2, which
    covers the gap of less than 2/D as soon as b(p) >= 16 m / D^2. So, before the winning round, a
    node has at most 5 m visits or the least p with that b(p), whichever is more.
    """
    depth, bonus = _checked(depth, bonus)
    m = Tower.of(1)
    for _ in range(depth - 1):
        b = times(m, 16 / depth**2)
        m = max(times(m, 5), exp(times(b, 1 / 2)) if bonus == "log" else square(b))
        m = m if m.height else Tower.of(math.ceil(m.top))
    return plus(m, 1)


def regret_deviation_bound(rounds: int, beta: float = 0.05) -> float:
    """Section 1: with probability 1 - beta, regret and pseudo-regret per round are this close."""
    rounds, beta = checked_rounds(rounds), checks.probability("beta", beta)
    return math.sqrt(2 * math.log(2 / beta) / rounds)


def _checked(depth: int, bonus: str) -> tuple[int, str]:
    depth = checks.integer("depth", depth, 1, MAX_DEPTH)
    return depth, checks.choice("bonus", bonus, BONUSES)


def _exponentials_of_two(count: int) -> Tower:
    x = Tower.of(2)
    for _ in range(count):
        x = exp(x)
    return x
