"""What a page calls beside the library's loops: scalar forms of what NumPy does around them."""

from typing import Any

from bats_core._support.checks import Floats
from bats_core._support.compiled import formula
from bats_core.examples import spike
from bats_core.fixed.state import Problem
from bats_core.growing.loop import Growth, advance
from bats_core.trees import paper_function

from . import pcg

FUNCTIONS = ("paper", "spike", "drawn")
PAPER, SPIKE, DRAWN = range(3)  # what `function` below can be

# Let kernels call these too.
formula(paper_function)
formula(spike)


@formula
def _mean_at(function: int, heights: Floats, x: float) -> float:
    """A drawn function joins evenly spaced ``heights``, in hundredths, by straight lines."""
    if function == PAPER:
        return paper_function(x)
    if function == SPIKE:
        return spike(x)
    place = (len(heights) - 1) * x
    left = int(place)
    return ((heights[left + 1] - heights[left]) * (place - left) + heights[left]) / 100


def sample(function: int, heights: Floats, means: Floats) -> None:
    """The means of ``Tree.from_function``."""
    for leaf in range(len(means)):
        means[leaf] = _mean_at(function, heights, (leaf + 0.5) / len(means))


def random_game(coins: Any, means: Floats) -> None:
    """The means of ``examples.random_game``, whose generator is ``coins``."""
    width, reach = len(means) // 2, 0.25
    for leaf in range(len(means)):
        means[leaf] = 0.5
    while width:
        for first in range(0, len(means), width):
            shift = (2 * pcg.uniform(coins) - 1) * reach
            for leaf in range(first, first + width):
                means[leaf] += shift
        width, reach = width // 2, reach / 2


def back_up(problem: Problem) -> None:
    """Complete ``Tree.values`` from those of the leaves."""
    values = problem.values
    for depth in range(problem.depth - 1, -1, -1):
        for node in range((1 << depth) - 1, (2 << depth) - 1):
            left, right = values[2 * node + 1], values[2 * node + 2]
            values[node] = min(left, right) if problem.minimax and depth % 2 else max(left, right)


def least_deltas(means: Floats, unit: Floats, least: Floats) -> None:
    """``examples.least_delta`` for each inner node by itself. ``unit`` is delta_d at delta = 1."""
    node, depth, width = 0, 0, len(means)
    while width > 1:
        for first in range(0, len(means), width):
            low = high = means[first]
            for leaf in range(first, first + width):
                low, high = min(low, means[leaf]), max(high, means[leaf])
            least[node] = (high - low) / unit[depth]
            node += 1
        depth, width = depth + 1, width // 2


def grow(fields: Any, function: int, heights: Floats, coins: Any, first: int, last: int) -> None:
    """Rounds ``first + 1`` to ``last`` of ``bats.grow``, whose generator is ``coins``."""
    g = Growth(*fields)
    for t in range(first, last):
        for side in range(2):
            mean = _mean_at(function, heights, g.pending[side, 0])
            g.rewards[2 * t + side] = 1.0 if pcg.uniform(coins) < mean else 0.0
        advance(2 * t + 2, fields)
