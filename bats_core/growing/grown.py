"""The paper's growing tree, on a known function of [0, 1]."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats, Ints
from .._support.compiled import kernel_for
from .._support.progress import progress_bar
from ..fixed.run import mean_rewards
from ..policies import BAST
from ..policies.node import BOUND, VISITS
from ..trees import REWARDS, TIES, Tree
from . import loop
from .readings import checked_reward

HORIZONS = ("exact", "doubling")
MAX_ROUNDS = 10**7  # a round holds about 200 bytes
GRID_DEPTH = 16  # of the grid on which a cell's best value is looked for
CHUNK = 64  # rounds between two updates of the progress bar


@dataclass(frozen=True, eq=False, repr=False)
class GrownTree:
    """The result of :func:`grow`. Nodes are numbered in order of birth from the root, 0.

    A node's cell is centred on its point and is ``2**-depth`` wide.

    Attributes:
        f: The function searched.
        policy: The policy used.
        rounds: The number of rounds, n.
        seed: With this seed and the same options, :func:`grow` repeats the run.
        parents: Each node's parent; -1 at the root.
        depths: Each node's depth.
        points: Each node's point.
        visits: n_i, the number of rewards drawn at each node and below it.
        means: X_i, their mean.
        bounds: B_i, as the next round would see it.
        lowest_bounds: The least B that each node has had in any round.
        sampled: The two nodes at which each round drew a reward, with shape (n, 2).
        expected_rewards: ``f`` at those nodes' points.
        rewards: What they paid.
    """

    f: Callable[[Any], Any]
    policy: BAST
    rounds: int
    seed: int
    parents: Ints
    depths: Ints
    points: Floats
    visits: Ints
    means: Floats
    bounds: Floats
    lowest_bounds: Floats
    sampled: Ints
    expected_rewards: Floats
    rewards: Floats

    @property
    def leaves(self) -> Ints:
        """The nodes that have no children, from left to right."""
        leaves = np.flatnonzero(~np.isin(np.arange(len(self.parents)), self.parents))
        return leaves[np.argsort(self.points[leaves])]

    @property
    def leaf_points(self) -> Floats:
        """The centre of each leaf's cell, from left to right."""
        return self.points[self.leaves]

    @property
    def leaf_depths(self) -> Ints:
        """Each leaf's depth, from left to right."""
        return self.depths[self.leaves]

    @property
    def births(self) -> Ints:
        """The round that made each node. The tree after round t is ``births <= t``."""
        _, first_samples = np.unique(self.sampled, return_index=True)
        return np.concatenate([[0], first_samples // 2 + 1])

    @cached_property
    def values(self) -> Floats:
        """The largest value of ``f`` in each cell, among 65,536 grid points and those sampled.

        It is at most ``L / 2**17`` below the supremum, if L is a Lipschitz constant.
        """
        grid = Tree.from_function(self.f, GRID_DEPTH).values
        values = np.zeros(len(self.parents))
        values[self.sampled] = self.expected_rewards
        for depth in range(self.depths.max(), -1, -1):
            level = np.flatnonzero(self.depths == depth)
            if depth <= GRID_DEPTH:
                cells = (self.points[level] * 2**depth).astype(np.int64)
                values[level] = np.maximum(values[level], grid[2**depth - 1 + cells])
            if depth:
                np.maximum.at(values, self.parents[level], values[level])
        return values

    @property
    def gaps(self) -> Floats:
        """Each node's gap, mu* minus its value."""
        return self.values[0] - self.values

    @property
    def regret(self) -> float:
        """The sum of mu* minus the reward, over the 2 n rewards."""
        return float((self.values[0] - self.rewards).sum())

    @property
    def pseudo_regret(self) -> float:
        """The sum of mu* minus ``f``, over the 2 n points sampled."""
        return float((self.values[0] - self.expected_rewards).sum())

    @property
    def bound_margin(self) -> float:
        """The least B minus value, over all nodes and rounds."""
        return float((self.lowest_bounds - self.values).min())

    @property
    def bound_violated(self) -> bool:
        """Whether any B ever fell below its node's value."""
        return self.bound_margin < 0

    def __repr__(self) -> str:
        return (
            f"GrownTree({self.policy!r}, rounds={self.rounds}, seed={self.seed}, "
            f"nodes={len(self.parents)}, depth={self.depths.max()})"
        )


def grow(
    f: Callable[[Any], Any],
    policy: BAST,
    rounds: int,
    *,
    seed: int | None = 0,
    rewards: str = "bernoulli",
    ties: str = "random",
    horizon: str = "exact",
    leaf_delta: bool = True,
    progress: bool = True,
) -> GrownTree:
    """Grow a tree over [0, 1] with BAST, as in Section 6.

    A round expands one leaf and draws a reward at the centre of each new child. A cell too small
    for floating point is sampled again instead, with a warning.

    Args:
        f: The mean reward, in [0, 1], at a point of [0, 1]. For a function that brings its own
            noise, see :func:`maximize`.
        policy: :class:`BAST`, with exponential or polynomial smoothness.
        rounds: The number of expansions, n.
        seed: Fixes the rewards and the random ties. None picks a new one.
        rewards: ``"bernoulli"`` pays 1 or 0; ``"exact"`` always pays the mean.
        ties: Which of equal bounds wins: ``"random"``, ``"first"`` or ``"last"``.
        horizon: The n in Theorem 5's interval. ``"exact"`` is the current round, so every B
            changes in every round, and a round costs O(n). ``"doubling"`` raises it to a power
            of two: the intervals are slightly wider, and a round costs O(depth) amortized.
        leaf_delta: Whether a frontier leaf's bound is ``X + delta_d + c``. If false it is
            ``X + c``, which is what the paper says of leaves.
        progress: Show a progress bar once the search has taken two seconds.
    """
    if not callable(f):
        raise TypeError(f"f must be a function from [0, 1] to [0, 1], got {f!r}")
    exact = checks.choice("rewards", rewards, REWARDS) == "exact"
    policy = loop.checked_policy(policy)
    rounds, seed = checks.integer("rounds", rounds, 0, MAX_ROUNDS), checks.seed(seed)
    g = loop.plant(
        policy,
        np.array([[0.0, 1.0], [0.0, 1.0]]),  # the ends of the one axis, and those of the rewards
        rounds,
        seed,
        ties=TIES.index(checks.choice("ties", ties, TIES)),
        doubling=checks.choice("horizon", horizon, HORIZONS) == "doubling",
        leaf_delta=checks.flag("leaf_delta", leaf_delta),
    )
    fields, warned, expected = tuple(g), False, np.empty(2 * rounds)
    # Python reads and writes single numbers faster through a memoryview than through NumPy.
    arrays = (g.pending[:, 0], expected, g.rewards, np.random.default_rng(seed).random(2 * rounds))
    views: list[Any] = [array.data for array in arrays]
    points, means, paid, coins = views
    advance = kernel_for(loop.advance, 0, fields)  # compiled before a progress bar counts the time
    with progress_bar(rounds, progress) as bar:
        for t in range(1, rounds + 1):
            for index in (2 * t - 2, 2 * t - 1):
                mean = f(points[index % 2])
                if not (isinstance(mean, float) and 0 <= mean <= 1):
                    mean = checked_reward(f"f({points[index % 2]})", mean, 0, 1)
                means[index] = mean
                paid[index] = mean if exact else float(coins[index] < mean)
            outcome = advance(2 * t, fields)
            if outcome == loop.RESAMPLES and not warned and t < rounds:
                warned = True
                loop.warn_of_resolution(g)
            if t % CHUNK == 0:
                bar.update(CHUNK)
    size = g.counters[loop.SIZE]
    nodes, links = g.nodes[:size], g.links[:size]
    return GrownTree(
        f,
        policy,
        rounds,
        seed,
        parents=links[:, loop.PARENT],
        depths=links[:, loop.DEPTH],
        points=g.centres[:size, 0],
        visits=nodes[:, VISITS].astype(np.int64),
        means=mean_rewards(nodes),
        bounds=nodes[:, BOUND],
        lowest_bounds=nodes[:, loop.LOWEST],
        sampled=loop.sampled_nodes(g).reshape(-1, 2),
        expected_rewards=expected.reshape(-1, 2),
        rewards=g.rewards.reshape(-1, 2),
    )
