"""The paper's four policies. Each tells the engine which rule to apply, with which constants."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import checks, formulas, rules
from .checks import Floats
from .rules import Rule
from .smoothness import Smoothness, as_smoothness
from .trees import Tree

BONUSES = ("log", "sqrt")
# Each interval's formula, and its width as a multiple of that formula's.
INTERVALS = {
    "paper": (rules.SMOOTH, 1.0),
    "hoeffding": (rules.SMOOTH, 0.5),
    "kl": (rules.SMOOTH_KL, 1.0),
}


def _per_depth(tree: Tree, first: Any = 0.0, second: Any = 0.0) -> Floats:
    """Two constants for each depth from 0 to D."""
    constants = np.empty((tree.depth + 1, 2))
    constants[:, 0], constants[:, 1] = first, second
    return constants


@dataclass(frozen=True)
class UCT:
    """``B = X + sqrt(2 log(p) / n)`` for a node visited n times whose parent was visited p times.

    Args:
        bonus: ``"log"``, or ``"sqrt"`` for ``B = X + sqrt(sqrt(p) / n)``.
    """

    bonus: str = "log"

    def __post_init__(self) -> None:
        checks.choice("bonus", self.bonus, BONUSES)

    def _plan(self, tree: Tree) -> tuple[Rule, Floats]:
        return Rule(rules.UCT_LOG if self.bonus == "log" else rules.UCT_SQRT), _per_depth(tree)


@dataclass(frozen=True)
class ModifiedUCT:
    """``B = X + (k_d + 1) c_n + k'_d / n``, with coefficients that grow towards the root.

    Args:
        beta: The probability that some bound fails at some time.
    """

    beta: float = 0.05

    def __post_init__(self) -> None:
        vars(self)["beta"] = checks.probability("beta", self.beta)

    def _plan(self, tree: Tree) -> tuple[Rule, Floats]:
        coefficients = formulas.modified_coefficients(np.arange(tree.depth, -1, -1))
        return Rule(rules.MODIFIED, 2.0 * tree.size, self.beta), _per_depth(tree, *coefficients)


class _IntervalPolicy:
    """What Flat UCB and BAST share: a choice of confidence interval."""

    beta: float
    interval: str
    width: float

    def __post_init__(self) -> None:
        checks.choice("interval", self.interval, tuple(INTERVALS))
        vars(self)["beta"] = checks.probability("beta", self.beta)
        vars(self)["width"] = checks.real("width", self.width, 0, math.inf, "[)")

    def _rule(self, events: float) -> Rule:
        kind, width = INTERVALS[self.interval]
        return Rule(kind, float(events), self.beta, width * self.width)


@dataclass(frozen=True)
class FlatUCB(_IntervalPolicy):
    """UCB on the leaves: ``B = X + c_n`` there, and the children's largest B above.

    The arguments are those of :class:`BAST`.
    """

    beta: float = 0.05
    _: KW_ONLY
    interval: str = "paper"
    width: float = 1.0

    def _plan(self, tree: Tree) -> tuple[Rule, Floats]:
        return self._rule(len(tree.means)), _per_depth(tree, [math.inf] * tree.depth + [0])


@dataclass(frozen=True)
class BAST(_IntervalPolicy):
    """``B = min(the children's largest B, X + delta_d + c_n)``, and ``X + c_n`` at a leaf.

    Args:
        smoothness: :func:`exponential`, :func:`polynomial`, :func:`linear`, or a list of
            delta_d from the root down.
        beta: The probability that some bound fails at some time.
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

    def _plan(self, tree: Tree) -> tuple[Rule, Floats]:
        return self._rule(tree.size), _per_depth(tree, [*self.smoothness.deltas(tree.depth), 0])


Policy = UCT | ModifiedUCT | FlatUCB | BAST
