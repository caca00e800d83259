"""Section 6: Theorem 5."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Floats
from ..growing.loop import events
from ..policies.smoothness import Smoothness
from .bast import exponential_constants
from .flat import checked_rounds, visit_bound

LEVELS = 100  # how far below a node the corrected bound looks for the best depth h


def growing_visit_bounds(
    gaps: ArrayLike,
    depths: ArrayLike,
    rounds: int,
    smoothness: Smoothness,
    beta: float = 0.05,
    *,
    corrected: bool = True,
) -> Floats:
    """Theorem 5's bound on each node's visits after some rounds; inf where the gap is 0.

    Args:
        gaps: Each node's gap.
        depths: Each node's depth, d.
        rounds: The number of expansions, n.
        smoothness: An ``exponential(delta, gamma)``.
        beta: The probability that the bound may fail.
        corrected: Give what the proof establishes: the least ``2^(h-d) V(gap - delta_h)`` over
            whole depths h >= d, where V is :func:`visit_bound`. It assumes that the mean reward
            is within delta_d of a node's value on the node's whole cell. False gives the formula
            as printed. That lets h be less than d, and can allow a deep node less than one visit.
    """
    delta, c = exponential_constants(smoothness)
    gap, d = checks.reals("gaps", gaps, 0, 1), checks.reals("depths", depths, 0, 900).astype(int)
    if len(gap) != len(d):
        raise ValueError(f"gaps and depths must have one length, got {len(gap)} and {len(d)}")
    shares = events(checked_rounds(rounds))
    if corrected:
        deltas, down = smoothness.deltas(d.max(initial=0) + LEVELS), np.arange(LEVELS)[:, None]
        visits = visit_bound(gap - deltas[d + down], shares, beta)
        return np.asarray((2.0**down * visits).min(axis=0))
    bounds, positive = np.full(len(gap), np.inf), gap > 0
    gap, d = gap[positive], d[positive]
    # The printed formula is 2^(h-d) V(gap - delta_h) at the real h with this delta_h.
    delta_h = gap * c / (2 + c)
    bounds[positive] = (delta / delta_h) ** c / 2.0**d * visit_bound(gap - delta_h, shares, beta)
    return bounds
