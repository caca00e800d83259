"""Simulated quantities with their 95% intervals, and tests that may answer "cannot tell" (None)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy  # it loads `special` when that is first used

LEVEL = 0.95


@dataclass(frozen=True)
class Estimate:
    """A value, its confidence interval, its standard error and the number of runs behind it."""

    value: float
    low: float
    high: float
    error: float
    runs: int

    def below(self, other: "Estimate | float") -> bool | None:
        """True if this interval lies wholly below ``other``, False if wholly above, else None."""
        low, high = (other.low, other.high) if isinstance(other, Estimate) else (other, other)
        if self.high < low:
            return True
        return False if self.low > high else None

    def above(self, other: "Estimate | float") -> bool | None:
        """The mirror image of :meth:`below`."""
        below = self.below(other)
        return None if below is None else not below

    def __format__(self, spec: str) -> str:
        half = self.high - self.value
        if not 0 < half < math.inf:
            return format(self.value, spec or ",.6g") + (" (one run)" if self.runs < 2 else "")
        decimals = 1 - math.floor(math.log10(half))  # the half-width gets two digits
        spec = spec or f",.{min(max(decimals, 0), 6)}f"
        return f"{self.value:{spec}} ± {half:{spec}}"

    def __str__(self) -> str:
        return format(self)


class Frequency(Estimate):
    """How often something happened."""

    @property
    def count(self) -> int:
        return round(self.value * self.runs)

    @property
    def failed(self) -> str:
        """If these were failures, the words that follow "it"."""
        if self.count:
            return f"failed in {self}"
        return f"never failed in {self.runs} runs (a rate below {self.high:.1%}, at 95% confidence)"

    def __format__(self, spec: str) -> str:
        interval = f"{self.low:.1%} to {self.high:.1%}"
        return f"{self.count} of {self.runs} runs (95% interval {interval})"


def mean(samples: Iterable[float]) -> Estimate:
    """The mean over independent runs, with Student's interval. One run gives an endless one."""
    values = np.fromiter(samples, float)
    runs, value = len(values), float(values.mean())
    if runs < 2:
        return Estimate(value, -math.inf, math.inf, math.inf, runs)
    error = float(values.std(ddof=1)) / math.sqrt(runs)
    half = float(scipy.special.stdtrit(runs - 1, (1 + LEVEL) / 2)) * error
    return Estimate(value, value - half, value + half, error, runs)


def mean_ratio(some: Iterable[float], others: Iterable[float], least: float = 1e-12) -> Estimate:
    """The mean ratio of paired runs. A divisor counts as ``least`` at least: a regret can be 0."""
    return mean(one / max(other, least) for one, other in zip(some, others, strict=True))


def means(curves: Iterable[Iterable[float]]) -> list[Estimate]:
    """The mean at each point of some curves, one curve per run."""
    return [mean(point) for point in zip(*curves, strict=True)]


def frequency(events: Iterable[bool]) -> Frequency:
    """The share of runs in which something happened, with Clopper and Pearson's interval."""
    flags = [bool(event) for event in events]
    count, runs, tail = sum(flags), len(flags), (1 - LEVEL) / 2
    quantile = scipy.special.betaincinv
    low = float(quantile(count, runs - count + 1, tail)) if count else 0.0
    high = float(quantile(count + 1, runs - count, 1 - tail)) if count < runs else 1.0
    padded = (count + 2) / (runs + 4)  # so that a count of 0 still has an error
    return Frequency(count / runs, low, high, math.sqrt(padded * (1 - padded) / runs), runs)


def all_of(answers: Iterable[bool | None]) -> bool | None:
    """False if any answer is; otherwise None if any is, or if there is none; otherwise True."""
    found = {None if answer is None else bool(answer) for answer in answers}
    if False in found:
        return False
    return True if found == {True} else None
