"""The arrays of a search. Python allocates them, and the loop works on them in place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats, Ints
from .._support.compiled import formula

# The tie rules, in the order of `trees.TIES`.
RANDOM, FIRST, LAST = range(3)


class Problem(NamedTuple):
    """Everything that stays fixed during a search."""

    values: Floats  # [N]
    checkpoints: Ints  # the rounds after which the score is read, from 1 up
    depth: int
    arity: int
    minimax: bool
    exact: bool
    ties: int
    check_bounds: bool


class State(NamedTuple):
    """Everything that a search changes."""

    nodes: Floats  # [N, the columns of `policies/node.py`]
    squares: Floats | None  # [N]: the sum of the rewards' squares, if the rule reads the variance
    path: Ints  # [D + 1]: this round's nodes
    score: Floats  # [the entries of `score.py`]
    readings: Floats  # [checkpoints, 2]: the regret and the pseudo-regret
    jumps: NDArray[np.uint32]  # [the inner nodes]; only `fast.py` uses them


@formula
def changed_nodes(problem: Problem, path: Ints, depth: int, reads_parent: bool) -> range:
    """The nodes of one depth whose B a round changes.

    That is the path's own node and, if B reads the parent's visits as UCT's does, its siblings.
    """
    if reads_parent and depth > 0:
        first = problem.arity * path[depth - 1] + 1
        return range(first, first + problem.arity)
    return range(path[depth], path[depth] + 1)
