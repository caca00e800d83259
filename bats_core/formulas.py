"""The paper's confidence bounds, in its notation. The compiled loops call these same functions.

``x`` is a node's mean reward, ``n`` its visits and ``p`` its parent's. Except for the
Kullback-Leibler functions, all of them also take NumPy arrays.
"""

from typing import Any

import numpy as np

from .compiled import formula


@formula
def uct_exploration(p: Any, square_root: bool) -> Any:
    """What UCT's bonus grows with: 2 log p in equation (1), sqrt p in equation (2)."""
    return np.sqrt(p) if square_root else 2 * np.log(p)


@formula
def uct_bound(total: Any, n: Any, exploration: Any) -> Any:
    """Equations (1) and (2), x + sqrt(exploration / n), with x = total / n and one division."""
    return (total + np.sqrt(exploration * n)) / n


@formula
def confidence_level(n: Any, events: Any, beta: float) -> Any:
    """log(1 / beta_n), where the risk beta is shared among some events and among all n."""
    return np.log(events * n * (n + 1.0) / beta)


@formula
def confidence_width(n: Any, level: Any) -> Any:
    """c_n, from Azuma's inequality."""
    return np.sqrt(2 * level / n)


def modified_coefficients(height: Any) -> tuple[Any, Any]:
    """k_d and k'_d of equation (4), for a node at height D - d."""
    growth = 1 + np.sqrt(2)
    return growth / np.sqrt(2) * (growth**height - 1), (3.0**height - 1) / 2


@formula
def modified_bound(x: Any, n: Any, c: Any, k: Any, k_prime: Any) -> Any:
    """Equation (3)."""
    return x + (k + 1) * c + k_prime / n


@formula
def smooth_bound(x: Any, delta: Any, c: Any) -> Any:
    """What smoothness lets a node say of itself: the second term of BAST's minimum."""
    return x + delta + c


@formula
def _entropy(x: float) -> float:
    return -x * np.log(x) - (1 - x) * np.log(1 - x) if 0 < x < 1 else 0.0


@formula
def kl_width(x: float, radius: float) -> float:
    """The largest c with kl(x, x + c) <= radius, for the Bernoulli divergence kl."""
    if x >= 1:
        return 0.0
    target = radius + _entropy(x)
    # Both starts lie above the root, and kl is convex, so Newton's steps stay above it too.
    q = min(x + np.sqrt(radius / 2), 1 - np.exp(-target / (1 - x)))
    for _ in range(50):
        if not x < q < 1:
            break
        step = (-x * np.log(q) - (1 - x) * np.log(1 - q) - target) * q * (1 - q) / (q - x)
        q -= max(step, 0.0)
        if step < 1e-6 * (q - x):  # convergence is quadratic: the next step would be rounding
            break
    return max(q - x, 0.0)
