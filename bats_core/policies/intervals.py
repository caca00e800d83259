"""The confidence interval c_n of a mean of n rewards: the paper's, and two narrower ones."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import Floats
from .._support.compiled import formula, rarely
from .base import Policy, Shape
from .tables import look_up, tabulated

TABLE, SMALL = 1 << 16, 100  # few nodes need a larger count, unless the tree has only a few
WIDTHS = {"paper": 1.0, "hoeffding": 0.5, "kl": 1.0}  # each as a multiple of its formula's


@formula
def confidence_level(n: Any, events: Any, beta: float) -> Any:
    """log(1 / beta_n), where the risk beta is shared among some events and among all n."""
    return np.log(events * n * (n + 1.0) / beta)


@formula
def confidence_width(n: Any, level: Any) -> Any:
    """c_n, from Azuma's inequality."""
    return np.sqrt(2 * level / n)


@formula
def kl_width(x: float, radius: float) -> float:
    """The largest c with kl(x, x + c) <= radius, for the Bernoulli divergence kl."""
    if x >= 1:
        return 0.0
    if x < 1e-100:
        return 1 - np.exp(-radius)
    v = x * (1 - x)
    if 2 * radius < v:  # start from the series for c
        s = np.sqrt(2 * radius / v)
        q = x + v * s * (1 + s * ((1 - 2 * x) / 3 + s * (1 - 13 * v) / 36))
        if s < 1e-3:  # logarithms would only add rounding
            return q - x
    else:  # or from the nearer of two points above the root
        q = min(x + np.sqrt(radius / 2), 1 - (1 - x) * np.exp((x * np.log(x) - radius) / (1 - x)))
    for _ in range(50):
        if not x < q < 1:
            break
        c = q - x
        excess = x * np.log(x / q) + (1 - x) * np.log((1 - x) / (1 - q)) - radius
        step = excess * c * q * (1 - q) / (c * c - excess * (v + c * c) / 2)  # Halley's method
        q -= step
        if abs(step) < 1e-4 * min(c, 1 - q) + 1e-15:  # each step triples the correct digits
            break
    return max(q - x, 0.0)


class Interval(NamedTuple):
    """An interval, as compiled code sees it."""

    table: Floats
    events: float  # how many intervals share the risk beta
    beta: float
    width: float
    kl: bool

    def term(self, n: float) -> float:
        level = confidence_level(n, self.events, self.beta)
        if self.kl:
            return self.width**2 * level / n  # the radius for kl_width
        return self.width * confidence_width(n, level)


@formula
def c_n(interval: Interval, x: float, n: float) -> float:
    """How far above its mean x a node's interval reaches after n visits."""
    term = look_up(interval, n)
    return kl_width(x, term) if rarely(interval.kl) else term


@formula
def plainly_reaches(interval: Interval, x: float, n: float, c: float) -> bool:
    """Whether c_n, where it takes more than a look at the table, is at least c by a quick test."""
    if rarely(interval.kl):  # kl(x, x + c) <= c^2 / (2 v), with some room for rounding
        v = min(x * (1 - x), (x + c) * (1 - x - c))
        return c <= 0 or c * c + 1e-12 < 1.999 * v * look_up(interval, n)
    return n >= len(interval.table) and c <= 0


class IntervalPolicy(Policy):
    """What Flat UCB and BAST share: a choice of confidence interval."""

    beta: float
    interval: str
    width: float

    def __post_init__(self) -> None:
        checks.choice("interval", self.interval, tuple(WIDTHS))
        vars(self)["beta"] = checks.probability("beta", self.beta)
        vars(self)["width"] = checks.real("width", self.width, 0, math.inf, "[)")

    @property
    def _settings(self) -> tuple[float, float, bool]:
        """An :class:`Interval`'s beta, width and kl."""
        return self.beta, WIDTHS[self.interval] * self.width, self.interval == "kl"

    def _interval(self, shape: Shape, nodes: int, rounds: int) -> Interval:
        # With an opponent a node needs both tails. The paper's interval is wide enough already.
        tails = 2.0 if shape.minimax and self.interval != "paper" else 1.0
        counts = min(rounds, TABLE) if nodes > SMALL else rounds
        return tabulated(Interval, counts, tails * nodes, *self._settings, game=shape.game)
