"""Section 4: how often Flat UCB visits a leaf, and Theorem 2."""

from typing import Any

import numpy as np

from .. import checks


def visit_bound(gap: Any, events: float, beta: float = 0.05) -> Any:
    """``40 log(2 events / (beta gap^2)) / gap^2``, and inf where the gap is not positive.

    ``events`` is the number of intervals that share the risk beta: 2^D for Flat UCB, N for BAST.
    """
    beta, events = checks.probability("beta", beta), checks.real("events", events, 1, np.inf)
    square = np.maximum(gap, 0.0) ** 2
    with np.errstate(divide="ignore"):
        return 40 * np.log(2 * events / (beta * square)) / square
