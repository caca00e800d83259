"""Which point of a grown tree to recommend, and what can be said of its value.

The paper gives no recommendation. The choice here is a heuristic; the interval is not, because it
holds for all cells at once. Points are in the unit cube and rewards in [0, 1].
"""

import math

import numpy as np

from .._support.checks import Floats, Ints
from ..fixed.run import mean_rewards
from ..policies.intervals import confidence_level, kl_width
from ..policies.node import TOTAL, VISITS
from .loop import AXIS, CHILD, DELTA, DEPTH, SIZE, Growth, events, sampled_nodes
from .smoothing import Evaluations, Guess, best_mean, summits

BEST_REWARDS = 12  # candidates among the evaluations
BEST_CELLS = 4  # candidates among the cells with 2 or 3 rewards, with 4 to 7, and so on
LEAST_NOISE = 1e-13  # above rounding, so that among equal means the best supported wins
STEEPEST = 4  # a lone reward may stand this many times delta_d above its neighbours


def recommend(g: Growth) -> Guess:
    """The best of some promising evaluations, or the top of a parabola near it if that is surer."""
    nodes = sampled_nodes(g)
    low, high = g.box[-1]
    rewards = (g.rewards[: len(nodes)] - low) / (high - low)
    first = np.zeros(g.counters[SIZE], np.int64)  # the first evaluation at each node's centre
    sampled, where = np.unique(nodes, return_index=True)
    first[sampled] = where

    seen = Evaluations(g.centres[nodes].T.copy(), rewards, _noise(g, rewards, first))
    highest = np.argsort(-rewards, kind="stable")[:BEST_REWARDS]
    for index in highest:
        rewards[index] = _believed(g, seen, index)
    seen = seen._replace(noise=_noise(g, rewards, first))

    means = {i: best_mean(seen, i) for i in np.union1d(highest, first[_promising_cells(g)])}
    leader = max(means, key=lambda index: means[index].cautious)
    return max([means[leader], *summits(seen, leader)], key=lambda guess: guess.cautious)


def _noise(g: Growth, rewards: Floats, first: Ints) -> float:
    """Estimate a reward's standard deviation from the smaller half of the cells that were split.

    A cell's centre lies midway between its children's, so the slope of f cancels from the
    difference below, which has 1.5 times the variance of a reward.
    """
    rounds = np.arange(1, len(rewards) // 2)  # the root's centre is never evaluated
    if not len(rounds):
        return LEAST_NOISE
    leaves = g.expanded[rounds]
    differences = rewards[first[leaves]] - (rewards[2 * rounds] + rewards[2 * rounds + 1]) / 2
    depths = g.links[leaves, DEPTH]
    return max(math.sqrt(np.mean(differences[depths >= np.median(depths)] ** 2) / 1.5), LEAST_NOISE)


def _believed(g: Growth, seen: Evaluations, index: int) -> float:
    """A reward, or its best neighbour's if neither noise nor a steep slope can explain it."""
    reward, dims = seen.rewards[index], len(seen.points)
    count = 2 * dims + 2
    if len(seen.rewards) <= count:
        return reward
    squares = seen.squared_distances(index)
    squares[index] = np.inf
    nearest = np.argpartition(squares, count)[:count]
    # The depth at which a cell's side is the distance to the nearest neighbour.
    depth = -dims * math.log2(max(dims * squares[nearest].min(), 1e-300)) / 2
    delta = g.levels[np.clip(int(depth), 0, len(g.levels) - 1), DELTA]
    around = seen.rewards[nearest]
    explained = seen.luck * seen.noise + np.ptp(around) + STEEPEST * delta
    return reward if reward <= around.max() + explained else around.max()


def _promising_cells(g: Growth) -> Ints:
    """The nodes with the best means, a few for each order of magnitude of their rewards' count."""
    nodes = g.nodes[1 : g.counters[SIZE]]
    ranked = np.argsort(-mean_rewards(nodes), kind="stable")
    ranked = ranked[nodes[ranked, VISITS] >= 1]
    sizes = np.log2(nodes[ranked, VISITS]).astype(np.int64)
    return 1 + np.concatenate([ranked[sizes == size][:BEST_CELLS] for size in np.unique(sizes)])


def supporting_cell(g: Growth, x: Floats) -> int:
    """Of the cells that hold x and the square root of all rewards, the one that promises most."""
    path = [0]
    while first := g.links[path[-1], CHILD]:
        axis = int(g.levels[len(path) - 1, AXIS])
        path.append(first + int(x[axis] > g.centres[path[-1], axis]))
    supported = [node for node in path if g.nodes[node, VISITS] >= math.sqrt(g.nodes[0, VISITS])]
    return int(max(supported, key=lambda node: _cell_interval(g, node)[0]))


def sides(g: Growth, depth: int) -> Floats:
    """The sides of a cell at some depth."""
    axes = g.levels[:depth, AXIS].astype(np.int64)
    return np.power(0.5, np.bincount(axes, minlength=g.centres.shape[1]))


def corners(g: Growth, node: int) -> Floats:
    """The lowest and the highest corner of a node's cell."""
    return g.centres[node] + np.outer([-0.5, 0.5], sides(g, g.links[node, DEPTH]))


def _cell_interval(g: Growth, node: int) -> tuple[float, float]:
    """A node's KL interval, widened by delta_d so that it holds f all over the cell."""
    n, delta = g.nodes[node, VISITS], g.levels[g.links[node, DEPTH], DELTA]
    mean = g.nodes[node, TOTAL] / n
    # Node i exists only in a tree of i + 1 nodes or more, so each side's risks sum to beta / 2.
    level = confidence_level(n, events(g.counters[SIZE]), g.beta / 2)
    below, above = (kl_width(x, level / n) + delta for x in (1 - mean, mean))
    return mean - below, mean + above


def interval(g: Growth, node: int, guess: Guess) -> Floats:
    """A guess's estimate, between the ends of its cell's interval.

    Where f is steeper than the policy says, that can miss the guess, so it is stretched to hold it.
    """
    low, high = _cell_interval(g, node)
    ends = min(low, guess.cautious), guess.estimate, max(high, guess.estimate + guess.doubt)
    return np.clip(ends, 0, 1)
