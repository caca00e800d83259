"""Section 5: Theorems 3 and 4."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Floats
from ..policies.smoothness import Smoothness, as_smoothness
from ..trees import Tree
from .flat import require_max_tree, visit_bound


def exponential_constants(smoothness: Smoothness) -> tuple[float, float]:
    """delta, and the exponent ``c = log 2 / log(1 / gamma)`` of Theorems 4 and 5."""
    if not isinstance(smoothness, Smoothness) or smoothness.family != "exponential":
        raise ValueError(f"smoothness must be exponential(delta, gamma), got {smoothness!r}")
    delta, gamma = smoothness.constants
    return delta, math.log(2) / math.log(1 / gamma)


def _smooth_above_a_best_leaf(gaps: Floats, deltas: Floats, arity: int) -> bool:
    """Whether the smoothness holds along one optimal branch, which is all that the proofs use."""
    smooth, widest = gaps == 0, gaps
    for delta in deltas[::-1]:
        widest = widest.reshape(-1, arity).max(axis=1)
        smooth = smooth.reshape(-1, arity).any(axis=1) & (widest <= delta * (1 + 1e-9))
    return bool(smooth[0])


def bast_visit_bounds(
    tree: Tree, smoothness: Smoothness | Sequence[float], beta: float = 0.05
) -> Floats:
    """Theorem 3's N_i for each node, and inf where it says nothing.

    That is at the optimal nodes, and everywhere if the smoothness fails on each optimal branch.
    """
    require_max_tree(tree)
    deltas, gaps = as_smoothness(smoothness).deltas(tree.depth), tree.gaps
    bounds, leaves = np.full(tree.size, np.inf), tree.level(tree.depth)
    if not _smooth_above_a_best_leaf(gaps[leaves], deltas, tree.arity):
        return bounds
    bounds[leaves] = visit_bound(gaps[leaves], tree.size, beta)
    for depth in reversed(range(tree.depth)):
        level = tree.level(depth)
        children = bounds[tree.level(depth + 1)].reshape(-1, tree.arity).sum(axis=1)
        own = visit_bound(gaps[level] - deltas[depth], tree.size, beta)
        bounds[level] = np.minimum(children, own)
    return bounds


def bast_regret_bound(
    gaps: ArrayLike,
    depth: int,
    smoothness: Smoothness,
    eta: float,
    beta: float = 0.05,
    *,
    corrected: bool | None = None,
    with_optimal: bool | None = None,
) -> float:
    """Theorem 4's bound on the pseudo-regret in a binary tree, with its typo mended.

    Args:
        gaps: The leaves' gaps, the optimal leaves' 0 included. Those above eta may be left out.
            Given all 2^D in their order, it checks the smoothness as :func:`bast_visit_bounds`
            does, and gives inf if that fails. With fewer, the smoothness is taken on trust.
        depth: D, which gives the number of nodes N.
        smoothness: An ``exponential(delta, gamma)``.
        eta: The gap up to which a leaf counts as nearly optimal.
        beta: The probability that the bound may fail.
        corrected: False gives the formula as printed, which is 0 for a small eta. True gives the
            looser log 8N at which the paper's proof arrives, in place of log 2N.
        with_optimal: Count the optimal leaves in I_eta, as the paper's next paragraph does. That is
            the one change that the theorem needs, and is made unless ``corrected`` is False.
    """
    delta, c = exponential_constants(smoothness)
    nodes = 2.0 ** (checks.integer("depth", depth, 1, 1000) + 1) - 1
    eta, leaves = checks.real("eta", eta, 0, 1, "(]"), checks.reals("gaps", gaps, 0, 1)
    near = leaves[(leaves > 0) & (leaves <= eta)]
    if with_optimal is None:
        with_optimal = corrected is None
    count = len(near)
    if corrected or with_optimal:
        if leaves.all():
            raise ValueError("gaps must include the optimal leaves, whose gap is 0")
        whole = len(leaves) == 2**depth
        if whole and not _smooth_above_a_best_leaf(leaves, smoothness.deltas(depth), 2):
            return math.inf
        count += int(np.count_nonzero(leaves == 0))
    # 320 log(2N / (eta^2 beta)) / eta^2
    visits = 8 * visit_bound(eta, 4 * nodes if corrected else nodes, beta)
    detours = count * (2 * delta / eta) ** c * visits if count else 0.0
    return float(near @ visit_bound(near, nodes, beta) + detours)
