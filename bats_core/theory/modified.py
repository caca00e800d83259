"""Section 3: Theorem 1."""

from typing import Any

import numpy as np

from .._support import checks
from ..policies.modified_uct import coefficients, tallest
from ..trees import checked_arity
from .flat import confidence_width

MAX_DEPTH = 500  # the bound holds 3^D as a float


def modified_coefficients(height: Any, arity: int = 2) -> tuple[Any, Any]:
    """Modified UCT's k_d and k'_d at the height D - d, which may be a sequence.

    With two actions they are equation (4).
    """
    arity = checked_arity(arity)
    return coefficients(checks.shaped("height", height, 0, tallest(arity)), arity)


def modified_regret_bound(rounds: Any, depth: int, beta: float = 0.05) -> Any:
    """Theorem 1's ``k_0 n c_n + k'_0``, for a binary tree. ``rounds`` may be a sequence."""
    n = checks.shaped("rounds", rounds, 1, np.inf)
    depth = checks.integer("depth", depth, 1, MAX_DEPTH)
    nodes = 2.0 ** (depth + 1) - 1
    k, k_prime = coefficients(depth)
    return k * n * confidence_width(n, 2 * nodes, beta) + k_prime
