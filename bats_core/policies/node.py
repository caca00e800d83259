"""A node: what is counted there, and what a policy sees of it.

This is the one definition for all compiled loops. `plan` keeps its nodes as objects, so a new field
also needs a line in `planning.py`, and a new count one in `games/branch.py`.
"""

from math import inf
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
    variance: float  # of the rewards; 0 unless the rule says that it reads this
    prior: float  # P, this move's share at its parent


@formula
def count(nodes: Floats, node: int, reward: float) -> None:
    """Add a reward to a node's sums."""
    nodes[node, VISITS] += 1
    nodes[node, TOTAL] += reward


@formula
def variance(n: float, total: float, squares: float) -> float:
    """The mean square less the squared mean. Rounding alone could take that below 0."""
    return max(squares / n - (total / n) ** 2, 0.0)


@formula
def seen(
    tree: Any, nodes: Floats, node: int, p: float, depth: int, children: float, player: int
) -> Node:
    """A node as a player sees it, after p visits to its parent. ``tree`` has a depth and arity."""
    n, total = nodes[node, VISITS], nodes[node, TOTAL]
    if player == 1:
        total = n - total
    mean, height = total / max(n, 1.0), tree.depth - depth
    return Node(mean, n, p, depth, height, children, total, 0.0, 1 / tree.arity)


@formula
def seen_in_pairs(tree: Any, nodes: Floats, node: int, other: int, p: float, depth: int) -> Node:
    """Two siblings at once, for a rule that takes pairs. It runs only when compiled."""
    n, m = nodes[node, VISITS], nodes[other, VISITS]
    totals = pair(nodes[node, TOTAL], nodes[other, TOTAL])
    means = totals / pair(n, max(m, 1.0))
    return Node(means, pair(n, m), p, depth, tree.depth - depth, inf, totals, 0.0, 0.5)
