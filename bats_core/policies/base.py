"""What Algorithm 1 asks of a policy.

A policy holds the settings that a reader chose. For one tree it makes a *rule*: a NamedTuple of
numbers and arrays, whose method ``bound(node)`` gives B. The loop is compiled for each rule,
and ordinary Python can call that method too.
"""

from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._support.compiled import flag, method
from ..trees import Tree
from .node import Node

T = TypeVar("T")


class Shape(NamedTuple):
    """All that a policy may know of a tree beforehand."""

    depth: int  # D
    arity: int
    nodes: int  # N
    leaves: int
    minimax: bool
    game: bool = False  # for `plan`, which is not compiled, and whose D is only an upper bound

    @classmethod
    def of(cls, tree: Tree) -> "Shape":
        return cls(tree.depth, tree.arity, tree.size, len(tree.means), tree.minimax)


class Policy:
    """A way to give each node its bound B."""

    def _rule(self, shape: Shape, rounds: int) -> Any:
        """The rule for a search of such a tree."""
        raise NotImplementedError

    def _draws(self) -> bool:
        """Whether the rule draws random numbers."""
        return False

    def _check(self, rule: Any) -> None:
        """Raise if the rule has met a node that it could not bound."""


def game_rule(policy: Policy, shape: Shape, rounds: int) -> Any:
    """A policy's rule for `plan`."""
    return with_views(policy._rule(shape._replace(game=True), rounds))


def with_views(part: Any) -> Any:
    """The same, with arrays that give Python's numbers. Python is slow with NumPy's."""
    if isinstance(part, tuple):
        return type(part)(*map(with_views, part))
    return part.data if isinstance(part, np.ndarray) else part


def frozen_policy(policy: Any) -> Policy:
    """A search's argument, checked, and safe from later changes."""
    if not isinstance(policy, Policy):
        raise TypeError(
            "policy must be a policy such as UCT() or BAST(...), or a function marked "
            f"@bats.policy, got {policy!r}"
        )
    return copy(policy)  # that of a reader's function takes its constants as they are now


def rule(
    *,
    reads_parent: bool = False,
    reads_children: bool = False,
    reads_variance: bool = False,
    bounds_unvisited: bool = False,
    takes_pairs: bool = False,
) -> Callable[[T], T]:
    """Mark a rule, and tell the loop what it must know of ``bound``.

    Args:
        reads_parent: It reads ``parent_visits``, so a visit makes the siblings' B stale too.
        reads_children: It reads ``children``, so a node needs a B for each player.
        reads_variance: It reads ``variance``, so a node needs the sum of its rewards' squares.
        bounds_unvisited: An unvisited node has a finite B, 0 at first. Otherwise that is inf.
        takes_pairs: It reads the parent but not the children, and needs only +, -, *, / and
            ``sqrt`` of a node's own statistics. So two siblings can share one evaluation.
    """

    def mark(kind: Any) -> Any:
        kind.reads_parent = reads_parent
        kind.reads_children = reads_children
        kind.reads_variance = reads_variance
        kind.bounds_unvisited = bounds_unvisited
        kind.takes_pairs = takes_pairs
        return kind

    return mark


# The loops reach a rule through these four, which also work when compiled.


@method
def bound(rule: Any, node: Node) -> float:
    return rule.bound(node)


@flag
def reads_parent(rule: Any) -> bool:
    return rule.reads_parent


@flag
def reads_children(rule: Any) -> bool:
    return rule.reads_children


@flag
def bounds_unvisited(rule: Any) -> bool:
    return rule.bounds_unvisited
