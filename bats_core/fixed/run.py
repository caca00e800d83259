"""What a search was asked to do, and what came of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.checks import Floats, Ints
from ..policies import Policy
from ..policies.node import BOUND, TOTAL, VISITS
from ..trees import Tree


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The result of one search. Per-node arrays follow the numbering of :class:`Tree`.

    Attributes:
        tree: The tree searched.
        policy: The policy used.
        rounds: The number of rounds, n.
        seed: With this seed, :func:`search` repeats the run.
        checkpoints: The rounds at which the curves were read; the last is n.
        regret_curve: ``t mu*`` minus the rewards received, at each checkpoint t.
        pseudo_regret_curve: The sum of the visited leaves' gaps, at each checkpoint.
        best_leaf: The recommendation: the most visited leaf, and of those the best on average.
            In a minimax tree, the end of the most visited line of play.
        hitting_time: The round of the first visit to a leaf of value mu*, or None.
        trajectory: The leaf of each round, if asked for.
        bound_margin: With ``check_bounds``, the least B minus value over all nodes and rounds.
        first_violation: With ``check_bounds``, the round in which that first went below 0.
    """

    tree: Tree
    policy: Policy
    rounds: int
    seed: int
    checkpoints: Ints
    regret_curve: Floats
    pseudo_regret_curve: Floats
    best_leaf: int
    hitting_time: int | None
    trajectory: Ints | None
    bound_margin: float | None
    first_violation: int | None
    _nodes: Callable[[], Floats]
    _ties: str

    @property
    def regret(self) -> float:
        """The regret, ``n mu*`` minus the rewards received."""
        return float(self.regret_curve[-1])

    @property
    def pseudo_regret(self) -> float:
        """The sum over the leaves of visits times gap."""
        return float(self.pseudo_regret_curve[-1])

    @property
    def best_move(self) -> int:
        """The root's action that leads to ``best_leaf``."""
        return self.best_leaf * self.tree.arity // len(self.tree.means)

    @property
    def bound_violated(self) -> bool:
        """Whether any B ever fell below its node's value."""
        if self.bound_margin is None:
            raise ValueError("this run did not watch its bounds: pass check_bounds=True")
        return self.bound_margin < 0

    @property
    def visits(self) -> Ints:
        """n_i for each node."""
        return self._nodes()[:, VISITS].astype(np.int64)

    @property
    def leaf_visits(self) -> Ints:
        """n_j for each leaf."""
        return self._nodes()[self.tree.level(self.tree.depth), VISITS].astype(np.int64)

    @property
    def means(self) -> Floats:
        """X_i for each node; 0 where it was never visited."""
        return mean_rewards(self._nodes())

    @property
    def bounds(self) -> Floats:
        """B_i for each node, as the next round would see it; inf if unvisited, but for PUCT."""
        return self._nodes()[:, BOUND].copy()

    def __repr__(self) -> str:
        return (
            f"Run({self.policy!r}, depth={self.tree.depth}, rounds={self.rounds}, "
            f"seed={self.seed}, pseudo_regret={self.pseudo_regret:.6g}, best_leaf={self.best_leaf})"
        )


def mean_rewards(nodes: Floats) -> Floats:
    """The mean reward in each row of node statistics."""
    return nodes[:, TOTAL] / np.maximum(nodes[:, VISITS], 1)


def recommend(tree: Tree, nodes: Floats) -> int:
    """The leaf that :attr:`Run.best_leaf` describes."""

    def favourite(candidates: Floats, minimizes: bool = False) -> int:
        visits = candidates[:, VISITS]
        most = np.flatnonzero(visits == visits.max())
        totals = candidates[most, TOTAL]
        return int(most[totals.argmin() if minimizes else totals.argmax()])

    leaves = tree.level(tree.depth)
    if not tree.minimax:
        return favourite(nodes[leaves])
    node = 0
    for depth in range(tree.depth):
        first = tree.arity * node + 1
        node = first + favourite(nodes[first : first + tree.arity], minimizes=depth % 2 == 1)
    return int(node - leaves.start)
