"""The trees that the algorithms search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.checks import Floats

MAX_DEPTH = 25  # a search holds 52 bytes per leaf of a binary tree: 1.7 GB at this depth
REWARDS = ("bernoulli", "exact")
TIES = ("random", "first", "last")


def paper_function(x: Any) -> Any:
    """The paper's test function, ``|sin(4 pi x) + cos(x)| / 2`` on [0, 1]."""
    return abs(np.sin(4 * np.pi * x) + np.cos(x)) / 2


def checked_arity(arity: int) -> int:
    return checks.integer("arity", arity, 2, 2**MAX_DEPTH)


def checked_depth(depth: int, arity: int) -> int:
    limit = int(MAX_DEPTH / math.log2(arity))
    try:
        return checks.integer("depth", depth, 1, limit)
    except ValueError as error:
        raise ValueError(f"{error} (the memory limit is 2**{MAX_DEPTH} leaves)") from None


def _centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _is_noisy(f: Callable[[Any], Any], points: Floats, means: Floats, takes_arrays: bool) -> bool:
    """Whether ``f`` changes its mind. A coin often repeats itself, so it gets more tries."""
    tries = 512 if np.isin(means[:512], (0, 1)).all() else 16
    if takes_arrays:
        calls = math.ceil(tries / len(points))
        again = (np.abs(f(points.copy()) - means).max() for _ in range(calls))
    else:
        leaves = np.linspace(0, len(points), tries, endpoint=False).astype(int)
        again = (abs(float(f(points.item(leaf))) - means[leaf]) for leaf in leaves)
    return any(change > 1e-9 for change in again)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Tree:
    """A complete tree with a mean reward at each leaf.

    Nodes are numbered breadth first from the root, 0: the children of node ``i`` start at
    ``arity * i + 1``. Leaves are also numbered on their own, from 0 at the left.

    Args:
        means: The leaves' mean rewards, in [0, 1]; ``arity**D`` of them for depth D.
        rewards: ``"bernoulli"`` pays 1 or 0; ``"exact"`` always pays the mean.
        arity: Actions per node.
        minimax: If true, a minimizing opponent moves at the odd depths.
        ties: The tie rule of searches that name none.

    Each argument is also an attribute, and so is ``depth``.
    """

    means: Floats
    rewards: str
    arity: int
    minimax: bool
    ties: str
    depth: int

    def __init__(
        self,
        means: ArrayLike,
        rewards: str = "bernoulli",
        *,
        arity: int = 2,
        minimax: bool = False,
        ties: str = "random",
    ) -> None:
        arity = checked_arity(arity)
        leaves = checks.reals("means", means, 0, 1)
        depth = round(math.log(max(len(leaves), 1), arity))
        if depth < 1 or arity**depth != len(leaves):
            raise ValueError(
                f"means must hold {arity}**depth leaves ({arity}, {arity**2}, {arity**3}, ...), "
                f"got {len(leaves)}"
            )
        leaves.flags.writeable = False
        vars(self).update(
            means=leaves,
            rewards=checks.choice("rewards", rewards, REWARDS),
            arity=arity,
            minimax=checks.flag("minimax", minimax),
            ties=checks.choice("ties", ties, TIES),
            depth=checked_depth(depth, arity),
        )

    @classmethod
    def from_function(
        cls, f: Callable[[Any], Any], depth: int, rewards: str = "bernoulli", *, arity: int = 2
    ) -> "Tree":
        """Cut [0, 1] into equal cells; a leaf's mean is ``f`` at the centre of its cell.

        ``f`` is tried on the array of all centres, and failing that on one centre at a time.
        It is then asked again, and is refused if it turns out to be noisy.
        """
        if not callable(f):
            raise TypeError(f"f must be a function from [0, 1] to [0, 1], got {f!r}")
        checks.choice("rewards", rewards, REWARDS)
        arity = checked_arity(arity)
        points = _centres(arity ** checked_depth(depth, arity))
        try:
            means = f(points.copy())
        except (TypeError, ValueError, AttributeError):
            means = None
        takes_arrays = np.shape(means) == points.shape
        if not takes_arrays:
            means = [f(x) for x in points.tolist()]
        means = checks.reals("the values of f", means, 0, 1)
        if _is_noisy(f, points, means, takes_arrays):
            raise ValueError(
                "f gave two values at one point, but it must give the mean reward. For a function "
                "with its own noise, use bats.maximize"
            )
        return cls(means, rewards, arity=arity)

    @classmethod
    def chain(cls, depth: int) -> "Tree":
        """The paper's bad tree for UCT (Figure 1), with exact rewards.

        Leaf 0 pays 1. Leaving the path to it at depth d pays ``(D - d - 1) / D``. As in the
        paper, action 2 (the last child) goes first and wins ties.
        """
        depth = checked_depth(depth, 2)
        means = np.ones(2**depth)
        for height in range(depth):
            means[2**height : 2 ** (height + 1)] = height / depth
        return cls(means, "exact", ties="last")

    def level(self, depth: int) -> slice:
        """The nodes at one depth, as a slice of any per-node array."""
        count = self.arity ** checks.integer("depth", depth, 0, self.depth)
        start = (count - 1) // (self.arity - 1)
        return slice(start, start + count)

    @cached_property
    def size(self) -> int:
        """The number of nodes, N."""
        return int(self.level(self.depth).stop)

    @property
    def points(self) -> Floats:
        """The centre of each leaf's cell in [0, 1]."""
        return _centres(len(self.means))

    @cached_property
    def values(self) -> Floats:
        """Each node's value, the best of its children's, for the player who moves there."""
        values = np.empty(self.size)
        values[self.level(self.depth)] = self.means
        for depth in reversed(range(self.depth)):
            best = np.minimum if self.minimax and depth % 2 else np.maximum
            children, parents = values[self.level(depth + 1)], values[self.level(depth)]
            parents[:] = children[:: self.arity]
            for action in range(1, self.arity):
                best(parents, children[action :: self.arity], out=parents)
        values.flags.writeable = False
        return values

    @property
    def value(self) -> float:
        """The root's value, mu*."""
        return float(self.values[0])

    @property
    def gaps(self) -> Floats:
        """Each node's gap, mu* minus its value."""
        return self.value - self.values

    def __reduce__(self) -> tuple[Any, ...]:
        again = partial(Tree, arity=self.arity, minimax=self.minimax, ties=self.ties)
        return again, (self.means, self.rewards)  # without the cached values

    def __repr__(self) -> str:
        shape = f"depth={self.depth}, arity={self.arity}, minimax={self.minimax}"
        return f"Tree({shape}, rewards={self.rewards!r}, value={self.value:.5g})"
