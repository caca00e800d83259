"""Section 4: how often Flat UCB visits a leaf, Theorem 2 and Remark 1."""

from typing import Any

import numpy as np

from .._support import checks
from ..policies import intervals
from ..trees import Tree


def require_max_tree(tree: Any) -> None:
    """The theorems know no opponent."""
    if not isinstance(tree, Tree) or tree.minimax:
        raise ValueError(f"tree must be a Tree without an opponent, got {tree!r}")


def checked_rounds(rounds: int) -> int:
    """A bound holds the square of the rounds as a float."""
    return checks.integer("rounds", rounds, 1, 1e150)


def _checked(events: float, beta: float) -> tuple[float, float]:
    return checks.real("events", events, 1, np.inf), checks.probability("beta", beta)


def confidence_width(visits: Any, events: float, beta: float = 0.05) -> Any:
    """The paper's interval after m visits: ``c_m = sqrt(2 log(events m (m + 1) / beta) / m)``.

    ``visits`` may be a sequence. ``events`` is the number of intervals that share the risk beta.
    """
    m = checks.shaped("visits", visits, 1, np.inf)
    return intervals.confidence_width(m, intervals.confidence_level(m, *_checked(events, beta)))


def visit_threshold(gap: Any, events: float, beta: float = 0.05, *, reach: float = 2) -> Any:
    """The least m with ``reach * c_m < gap``: while the intervals hold, no leaf gets more visits.

    ``events`` is the number of intervals that share the risk beta: 2^D for Flat UCB, N for BAST.
    ``reach`` is how many times c_m a leaf's B can lie above its mean: 2 in the paper's proof, and
    1.5 by Hoeffding's inequality.
    """
    events, beta = _checked(events, beta)
    reach = checks.real("reach", reach, 1, 2, "[]")
    gaps = checks.shaped("gap", gap, 1e-6, 1)
    m = np.ones_like(gaps)
    while True:  # m rises to the least fixed point, since the level grows with m
        level = intervals.confidence_level(m, events, beta)
        needed = np.floor(2 * reach**2 * level / gaps**2) + 1
        if (needed == m).all():
            return needed
        m = needed


def visit_bound(gap: Any, events: float, beta: float = 0.05, *, corrected: bool = False) -> Any:
    """``40 log(2 events / (beta gap^2)) / gap^2``, and inf where the gap is not positive.

    It covers :func:`visit_threshold` with a reach of 1.5, so Theorem 2 holds as printed. That
    needs ``events / beta`` to be at least 2, as it is in any tree, and a smaller one is raised to
    2. To cover the paper's reach of 2 as well, ``corrected`` raises it to 4.
    """
    events, beta = _checked(events, beta)
    odds = max(events / beta, 4 if corrected else 2)
    square = np.maximum(checks.not_too_long("gap", gap), 0.0) ** 2
    if not np.all(square <= 1):
        raise ValueError(f"gap must be at most 1, as the rewards are, got {np.max(gap)}")
    with np.errstate(divide="ignore"):
        return 40 * np.log(2 * odds / square) / square


def flat_regret_bound(tree: Tree, beta: float = 0.05, *, corrected: bool = False) -> float:
    """Theorem 2: the sum over the suboptimal leaves of the gap times :func:`visit_bound`.

    The theorem does not need ``corrected``, which only loosens it, for two leaves and beta > 1/2.
    """
    require_max_tree(tree)
    gaps = tree.value - tree.means[tree.means < tree.value]
    return float(gaps @ visit_bound(gaps, len(tree.means), beta, corrected=corrected))


def flat_gap_free_bound(rounds: int, depth: int, beta: float = 0.05) -> float:
    """Our form of Remark 1, for any gaps: ``2^D + 2 sqrt(2^D) n c_n``."""
    n, leaves = checked_rounds(rounds), 2.0 ** checks.integer("depth", depth, 1, 500)
    return float(leaves + 2 * np.sqrt(leaves) * n * confidence_width(float(n), leaves, beta))
