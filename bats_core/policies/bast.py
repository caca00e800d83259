"""BAST, the Bandit Algorithm for Smooth Trees: Section 5 of the paper."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from ..trees import Tree
from .base import Node, rule
from .intervals import Interval, IntervalPolicy, c_n, is_costly
from .smoothness import Smoothness, as_smoothness


@rule()
class BASTRule(NamedTuple):
    interval: Interval
    delta: Floats  # delta_d for each depth; 0 at the leaves of a fixed tree

    def bound(self, node: Node) -> float:
        x, n, delta = node.mean, node.visits, self.delta[node.depth]
        if is_costly(self.interval, n) and node.children <= x + delta:
            return node.children  # whatever c_n is
        return min(node.children, x + delta + c_n(self.interval, x, n))


@dataclass(frozen=True)
class BAST(IntervalPolicy):
    """``B = min(the children's largest B, X + delta_d + c_n)``, and ``X + c_n`` at a leaf.

    Args:
        smoothness: :func:`exponential`, :func:`polynomial`, :func:`linear`, or a list of
            delta_d from the root down.
        beta: The probability that some bound fails at some time, with or without an opponent.
        interval: ``"paper"``; ``"hoeffding"``, half as wide; or ``"kl"``, narrower still where
            rewards are near 0 or 1. All three keep the guarantee.
        width: Multiplies the interval's width. Below 1 it gives up the guarantee.
    """

    smoothness: Smoothness
    beta: float = 0.05
    _: KW_ONLY
    interval: str = "paper"
    width: float = 1.0

    def __post_init__(self) -> None:
        vars(self)["smoothness"] = as_smoothness(self.smoothness)
        super().__post_init__()

    def _rule(self, tree: Tree, rounds: int) -> BASTRule:
        deltas = np.append(self.smoothness.deltas(tree.depth), 0.0)
        return BASTRule(self._interval(tree, tree.size, rounds), deltas)
