"""A reader's own policy: a plain function from a node to its B."""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from .._support import callbacks, snapshots, streams
from .._support.checks import Floats
from .base import Node, Policy, Shape, rule

_EXAMPLE = Node(mean=0.5, visits=2.0, parent_visits=4.0, depth=1, height=1, children=1.0, total=1.0)


@rule(reads_parent=True, reads_children=True)
class CustomRule(NamedTuple):
    callback: Any  # a pointer to the function, so that one compiled loop serves all functions
    fault: Floats  # the first node that got no B; all 0 until then

    def bound(self, node: Node) -> float:
        bound = self.callback(*node)
        if math.isnan(bound) and self.fault[1] == 0:  # its visits: no node is stored yet
            f = self.fault
            f[0], f[1], f[2], f[3], f[4], f[5], f[6] = node  # Numba cannot loop over mixed types
        return bound


class CustomPolicy(Policy):
    """What :func:`policy` returns. Calling it calls the function."""

    def __init__(self, name: str, source: FunctionType | bytes) -> None:
        self._name, self._source = name, source

    @property
    def _snapshot(self) -> bytes:
        source = self._source
        return source if isinstance(source, bytes) else snapshots.snapshot(source)

    @property
    def py_func(self) -> FunctionType:
        source = self._source
        return snapshots.restored(source) if isinstance(source, bytes) else source

    def _frozen(self) -> "CustomPolicy":
        return CustomPolicy(self._name, self._snapshot)

    def _rule(self, shape: Shape, rounds: int) -> CustomRule:
        saved, fault = self._snapshot, np.zeros(len(_EXAMPLE))
        if not self._compiles():
            return CustomRule(callbacks.interpreted(saved, _EXAMPLE), fault)
        if difference := _difference(saved, shape.depth, rounds):
            raise ValueError(f"the policy {self._name} is not the same when compiled: {difference}")
        return CustomRule(callbacks.compiled(saved, _EXAMPLE), fault)

    def _game_rule(self, shape: Shape, rounds: int) -> CustomRule:
        return CustomRule(callbacks.direct(self._snapshot, _EXAMPLE), np.zeros(len(_EXAMPLE)))

    def _compiles(self) -> bool:
        return callbacks.can_compile()

    def _draws(self) -> bool:
        return snapshots.draws(self._snapshot)

    def _seeded(self, seed: int, compiled: bool) -> AbstractContextManager[Any]:
        if not self._draws():
            return super()._seeded(seed, compiled)
        return streams.seeded_compiled(seed) if compiled else streams.seeded_python(seed)

    def _check(self, rule: CustomRule) -> None:
        if not rule.fault.any():
            return
        node = callbacks.like(_EXAMPLE, rule.fault)
        cause = callbacks.outcome(self._snapshot, node)
        raise ValueError(f"the policy {self._name} gives NaN or no number for {node}: {cause}")

    def __call__(self, node: Any) -> float:
        return self.py_func(node)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomPolicy) and self._snapshot == other._snapshot

    def __hash__(self) -> int:
        return hash(self._name)

    def __reduce__(self) -> tuple[Any, ...]:
        return CustomPolicy, (self._name, self._snapshot)

    def __repr__(self) -> str:
        return self._name


def _trial_nodes(depth: int, rounds: int) -> Iterator[Node]:
    """At each depth, a few nodes that a search of this length could meet."""
    for d in range(depth + 1):
        for n, p, total in (1, 1, 1), (3, 10, 2), (rounds // 2 + 1, rounds, rounds // 5):
            if 0 < p <= rounds:
                children = math.inf if d == depth or n == 1 else 0.9
                fields = total / n, n, p if d else n, d, depth - d, children, total
                yield callbacks.like(_EXAMPLE, fields)


@cache
def _difference(saved: bytes, depth: int, rounds: int) -> str:
    """Where compiled code gives a number that Python does not, in words; empty if nowhere."""
    nodes = list(_trial_nodes(depth, rounds))
    compiled, python = callbacks.compiled(saved, _EXAMPLE), callbacks.interpreted(saved, _EXAMPLE)
    with streams.seeded_compiled(0) as call, streams.seeded_python(0):
        found = call(lambda: [compiled(*node) for node in nodes])
        for node, bound in zip(nodes, found, strict=True):
            expected = python(*node)
            if snapshots.draws(saved):  # the two make other numbers of one stream
                agree = not math.isnan(expected)
            else:
                agree = math.isclose(bound, expected, rel_tol=1e-6, abs_tol=1e-9)
            if not agree and not math.isnan(bound):  # a search stops at a NaN by itself
                return f"it gives {bound!r} for {node}. In Python, {callbacks.outcome(saved, node)}"
    return ""


@lru_cache
def reads_depth(policy: Policy) -> bool:
    """Whether any policy's B at the same nodes of a game changes with the game's length."""
    nodes = [node for node in _trial_nodes(4, 10_000) if 0 < node.depth < 4]

    def bounds(length: int) -> list[float]:
        rule = policy._game_rule(Shape(length, 2, 100, 100, True), 1)
        with policy._seeded(0, compiled=False):
            return [rule.bound(node._replace(height=length - node.depth)) for node in nodes]

    return not np.array_equal(bounds(4), bounds(10_000), equal_nan=True)


def policy(function: Callable[[Any], float]) -> Policy:
    """Turn a function that gives a visited node its B into a policy.

    ``search``, ``sweep`` and ``plan`` take it. The first two compile it, so it keeps to numbers,
    ``math``, NumPy and other such functions. Each search reads the constants that it uses afresh,
    and the search's seed fixes what it draws from ``random`` or ``np.random``. An unvisited node
    has B = inf. Its argument has these attributes:

    - ``mean``, ``visits`` and ``parent_visits``: X, n and p, all floats;
    - ``depth`` and ``height``: the levels above and below it, so a leaf has height 0;
    - ``children``: the children's largest B, and inf at a leaf.

    With an opponent it is called for each player. The minimizer sees a reward x as 1 - x, and
    ``children`` is the smallest B at the other player's nodes.

    >>> @bats.policy
    ... def my_bound(node):
    ...     return node.mean + math.sqrt(2 * math.log(node.parent_visits) / node.visits)
    """
    plain = getattr(function, "py_func", function)  # a policy, or a function that Numba has had
    if not isinstance(plain, FunctionType):
        raise TypeError(f"@bats.policy needs a function made with def or lambda, got {function!r}")
    try:
        inspect.signature(plain).bind(_EXAMPLE)
    except TypeError:
        raise TypeError(f"the policy {plain.__name__} must take one argument, the node") from None
    return CustomPolicy(plain.__name__, plain)
