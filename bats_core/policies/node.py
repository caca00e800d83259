"""A node: what is counted there, and what a policy sees of it.

This is the one definition for all compiled loops. `plan` keeps its nodes as objects, so a new field
also needs a line in `planning.py`, and a new count one in `games/branch.py`.
"""

from math import inf, nan
from typing import Any, NamedTuple

from .._support.checks import Floats
from .._support.compiled import formula, pair

# The columns of a node's row: sums over its rewards, and then B. With an opponent, one more column
# follows: the minimizer's B, an upper bound on 1 - value.
VISITS, TOTAL, BOUND = range(3)


class Node(NamedTuple):
    """What a bound may depend on. An opponent sees each reward x as 1 - x."""

    mean: float  # X
    visits: float  # n; counts are floats, so that their products cannot overflow
    parent_visits: float  # p; the root stands in for its own parent
    depth: int  # d
    height: int  # D - d
    children: float  # their largest B, or the smallest where the other player moves; inf at a leaf
    total: float  # the sum of the rewards, n X
    variance: float  # of the rewards; it is kept only for a rule that reads it
    prior: float  # P, this move's share at its parent


@formula
def count(nodes: Floats, node: int, reward: float, squares: Floats | None) -> None:
    """Add a reward to a node's sums. Where ``squares`` is None, Numba drops what needs it."""
    nodes[node, VISITS] += 1
    nodes[node, TOTAL] += reward
    if squares is not None:
        squares[node] += reward * reward


@formula
def variance(n: float, total: float, squares: float) -> float:
    """The mean square less the squared mean. Rounding alone could take that below 0."""
    mean = total / n
    return max(squares / n - mean * mean, 0.0)


@formula
def seen(
    tree: Any, nodes: Floats, squares: Any, node: int, p: float, d: int, below: float, player: int
) -> Node:
    """A node as a player sees it, after p visits to its parent. ``tree`` has a depth and arity."""
    n, total = nodes[node, VISITS], nodes[node, TOTAL]
    spread = nan if squares is None else variance(max(n, 1.0), total, squares[node])
    if player == 1:
        total = n - total
    return Node(total / max(n, 1.0), n, p, d, tree.depth - d, below, total, spread, 1 / tree.arity)


@formula
def seen_in_pairs(tree: Any, nodes: Floats, node: int, other: int, p: float, depth: int) -> Node:
    """Two siblings at once, for a rule that takes pairs. It runs only when compiled."""
    n, m = nodes[node, VISITS], nodes[other, VISITS]
    totals = pair(nodes[node, TOTAL], nodes[other, TOTAL])
    means = totals / pair(n, max(m, 1.0))
    return Node(means, pair(n, m), p, depth, tree.depth - depth, inf, totals, nan, 0.5)
