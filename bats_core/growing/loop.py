"""Section 6, compiled: a binary tree over a box, which grows by one expansion a round.

A round picks a leaf, halves its cell, and takes one reward at the centre of each half. The caller
evaluates: it reads the round's two ``pending`` points, writes their ``rewards``, and calls
``kernel(advance)``. Nodes are numbered in order of birth, so children come after their parent.
"""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats, Ints
from .._support.compiled import formula
from ..fixed.loop import largest_bound, tie_breaker
from ..fixed.state import RANDOM
from ..policies.bast import BAST, bast_bound
from ..policies.intervals import Interval
from ..policies.node import BOUND, TOTAL, VISITS, count
from ..policies.tables import fill_table

LOWEST = BOUND + 1  # a node's last column: the least B it has ever had
PARENT, CHILD, DEPTH = range(3)  # a node's links; CHILD is the first of two, and 0 at a leaf
DELTA, AXIS, STEP = range(3)  # a depth's delta_d, the axis it cuts, and how far the centre moves
EVALUATIONS, SIZE = range(2)  # the counters
UNDECIDED = -1
TABLE = 256  # counts whose costly term is tabulated
FINEST = 8  # the narrowest cell, in steps between neighbouring floats


class Growth(NamedTuple):
    """A growing tree with room for R rounds, and so for N = 2 R + 1 nodes."""

    nodes: Floats  # [N, LOWEST + 1]
    links: Ints  # [N, 3]
    centres: Floats  # [N, dims], in the unit cube
    rewards: Floats  # [2 R], as the caller gave them
    expanded: Ints  # [R + 1]: each round's leaf. One that is filled in beforehand is obeyed.
    draws: Floats  # [R + 1]: each round's uniform for the ties
    pending: Floats  # [2, dims]: the current round's points, in the box
    counters: Ints
    table: Floats
    levels: Floats  # [the deepest depth + 1, 3]
    box: Floats  # [dims + 1, 2]: the ends of each axis, then those of the rewards
    kl: bool  # this and the next two make an Interval, with Theorem 5's events
    beta: float
    width: float
    ties: int
    doubling: bool
    leaf_delta: bool


@formula
def events(n: Any) -> Any:
    """What stands for the number of nodes in Theorem 5's interval, in round n."""
    return n * (n + 1.0)


@formula
def from_unit(u: Any, low: Any, high: Any) -> Any:
    """Map [0, 1] to [low, high]."""
    return low + u * (high - low)


@formula
def _horizon(n: int, doubling: bool) -> int:
    """The n that the interval sees: the round, or the round raised to a power of two."""
    if not doubling:
        return n
    power = 1
    while power < n:
        power *= 2
    return power


@formula
def _update_bound(g: Growth, interval: Interval, node: int) -> None:
    n, first = g.nodes[node, VISITS], g.links[node, CHILD]
    children = max(g.nodes[first, BOUND], g.nodes[first + 1, BOUND]) if first else np.inf
    delta = g.levels[g.links[node, DEPTH], DELTA] if first or g.leaf_delta else 0.0
    b = bast_bound(interval, g.nodes[node, TOTAL] / n, n, delta, children)
    g.nodes[node, BOUND] = b
    g.nodes[node, LOWEST] = min(g.nodes[node, LOWEST], b)


@formula
def _update_bounds(g: Growth, done: int) -> None:
    """Bring every B up to date for the round that follows round ``done``."""
    n = _horizon(done + 1, g.doubling)
    interval = Interval(g.table, events(n), g.beta, g.width, g.kl)
    if n != _horizon(done, g.doubling):
        fill_table(interval)
        for node in range(g.counters[SIZE] - 1, -1, -1):
            _update_bound(g, interval, node)
        return
    node = g.expanded[done - 1]
    first = g.links[node, CHILD]
    if first:  # unless the leaf was too small to split
        for child in range(first, first + 2):
            _update_bound(g, interval, child)
    while node >= 0:
        _update_bound(g, interval, node)
        node = g.links[node, PARENT]


@formula
def _descend(g: Growth, draw: float) -> int:
    """Follow the largest B from the root to a leaf."""
    node = 0
    while g.links[node, CHILD]:
        node, draw = largest_bound(g.nodes, g.links[node, CHILD], 2, 0, draw)
    return node


@formula
def _child_centre(g: Growth, leaf: int, side: int, axis: int) -> float:
    depth = g.links[leaf, DEPTH]
    step = g.levels[depth, STEP] if axis == g.levels[depth, AXIS] else 0.0
    return g.centres[leaf, axis] + (step if side else -step)


@formula
def _set_pending(g: Growth, leaf: int) -> None:
    """Ask for the centres of a leaf's two halves."""
    for side in range(2):
        for axis in range(g.centres.shape[1]):
            centre = _child_centre(g, leaf, side, axis)
            g.pending[side, axis] = from_unit(centre, g.box[axis, 0], g.box[axis, 1])


@formula
def _split(g: Growth, leaf: int) -> None:
    first = g.links[leaf, CHILD] = g.counters[SIZE]
    g.counters[SIZE] += 2
    for side in range(2):
        g.links[first + side, PARENT] = leaf
        g.links[first + side, DEPTH] = g.links[leaf, DEPTH] + 1
        for axis in range(g.centres.shape[1]):
            g.centres[first + side, axis] = _child_centre(g, leaf, side, axis)


@formula
def _record(g: Growth, leaf: int, side: int, reward: float) -> None:
    """Count a reward from its node up to the root. A leaf too small to split takes it itself."""
    node = leaf
    if g.levels[g.links[leaf, DEPTH], STEP]:
        if side == 0:
            _split(g, leaf)
        node = g.links[leaf, CHILD] + side
    scaled = (reward - g.box[-1, 0]) / (g.box[-1, 1] - g.box[-1, 0])
    while node >= 0:
        count(g.nodes, node, scaled, None)
        node = g.links[node, PARENT]


# What `advance` reports about the current round.
SPLITS, RESAMPLES, NOT_A_LEAF = range(3)


@formula
def advance(evaluations: int, fields: tuple[Any, ...]) -> int:
    """Take in the rewards up to a number of evaluations, and set the points that come next.

    ``fields`` is a Growth as a plain tuple, which Numba unpacks several times faster.
    """
    g = Growth(*fields)
    for index in range(g.counters[EVALUATIONS], evaluations):
        t, side = index // 2, index % 2
        _record(g, g.expanded[t], side, g.rewards[index])
        g.counters[EVALUATIONS] += 1
        if side:
            _update_bounds(g, t + 1)
            leaf = g.expanded[t + 1]
            if leaf == UNDECIDED:
                g.expanded[t + 1] = _descend(g, tie_breaker(g.ties, g.draws[t + 1]))
            elif leaf >= g.counters[SIZE] or g.links[leaf, CHILD]:
                return NOT_A_LEAF
    leaf = g.expanded[evaluations // 2]
    _set_pending(g, leaf)
    return SPLITS if g.levels[g.links[leaf, DEPTH], STEP] else RESAMPLES


def checked_policy(policy: Any) -> BAST:
    """Refuse a policy that needs to know the tree's depth, or has no bound for a frontier leaf."""
    if not isinstance(policy, BAST):
        raise TypeError(f"policy must be BAST(...) for a growing tree, got {policy!r}")
    if policy.smoothness.family not in ("exponential", "polynomial"):
        raise ValueError(
            "a growing tree has no last level, so the policy's smoothness must be "
            f"exponential(delta) or polynomial(delta), got {policy.smoothness!r}"
        )
    return policy


def halvings(low: float, high: float) -> int:
    """How often floating point lets [low, high] be halved, with every centre distinct."""
    return math.frexp((high - low) / math.ulp(max(abs(low), abs(high))) / FINEST)[1] - 1


def _levels(policy: BAST, bounds: Floats) -> Floats:
    """Cut the axes in turn, each for as long as it can be halved."""
    limits = [halvings(low, high) for low, high in bounds.tolist()]
    cuts = [
        (axis, 0.25 / 2**done)
        for done in range(max(limits))
        for axis, limit in enumerate(limits)
        if done < limit
    ]
    return np.column_stack([policy.smoothness.deltas(len(cuts) + 1), [*cuts, (0, 0)]])


def _room(rounds: int, dims: int, seed: int) -> dict[str, Any]:
    """The arrays that grow with the rounds, empty."""
    nodes = np.zeros((2 * rounds + 1, LOWEST + 1))
    nodes[:, BOUND:] = np.inf
    return {
        "nodes": nodes,
        "links": np.zeros((len(nodes), 3), np.int64),
        "centres": np.full((len(nodes), dims), 0.5),
        "rewards": np.zeros(2 * rounds),
        "expanded": np.full(rounds + 1, UNDECIDED, np.int64),
        # A stream apart from default_rng(seed), which the caller may well use for its noise.
        "draws": np.random.default_rng([seed, 1]).random(rounds + 1),
    }


def plant(
    policy: BAST,
    box: Floats,
    rounds: int,
    seed: int,
    ties: int = RANDOM,
    doubling: bool = True,
    leaf_delta: bool = True,
) -> Growth:
    """A lone root, with room for some rounds and the first round's points pending."""
    dims, (beta, width, kl) = len(box) - 1, policy._settings
    g = Growth(
        **_room(rounds, dims, seed),
        pending=np.empty((2, dims)),
        counters=np.array([0, 1], np.int64),
        table=np.empty(TABLE),
        levels=_levels(policy, box[:-1]),
        box=box,
        kl=kl,
        beta=beta,
        width=width,
        ties=ties,
        doubling=doubling,
        leaf_delta=leaf_delta,
    )
    g.links[0, PARENT], g.expanded[0] = -1, 0
    _set_pending(g, 0)
    return g


def enlarged(g: Growth, rounds: int, seed: int) -> Growth:
    """The same tree with room for more rounds."""
    room = _room(rounds, g.centres.shape[1], seed)
    for name, array in room.items():
        old = getattr(g, name)
        array[: len(old)] = old
    return g._replace(**room)


def sampled_nodes(g: Growth) -> Ints:
    """The node at whose centre each evaluation was made."""
    index = np.arange(g.counters[EVALUATIONS])
    leaves = g.expanded[index // 2]
    first = g.links[leaves, CHILD]
    return np.where(first > 0, first + index % 2, leaves)


def warn_of_resolution(g: Growth) -> None:
    """Tell the caller's caller that the current round cannot split its leaf."""
    warnings.warn(
        f"the search has reached floating-point resolution at depth {len(g.levels) - 1}, near "
        f"{g.pending[0].tolist()}; cells this small are sampled again instead of split",
        RuntimeWarning,
        stacklevel=3,
    )
