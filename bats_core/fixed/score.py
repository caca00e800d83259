"""Keeping score. The search never sees it: it is made from the true values."""

import numpy as np

from .._support.compiled import formula
from ..policies.node import BOUND, VISITS
from .state import Problem, State, changed_nodes

# The entries of a search's score. A round of 0 stands for "not yet".
REGRET, PSEUDO_REGRET, HITTING_TIME, MARGIN, FIRST_VIOLATION, READINGS = range(6)


@formula
def keep_score(problem: Problem, state: State, reward: float) -> None:
    """Add a round to the regrets, note a first visit to a best leaf, and read a checkpoint."""
    score, t = state.score, state.nodes[0, VISITS]
    best, mean = problem.values[0], problem.values[state.path[-1]]
    score[REGRET] += best - reward
    score[PSEUDO_REGRET] += best - mean
    if score[HITTING_TIME] == 0 and mean == best:
        score[HITTING_TIME] = t

    done = np.int64(score[READINGS])
    if done < len(problem.checkpoints) and t == problem.checkpoints[done]:
        state.readings[done, REGRET] = score[REGRET]
        state.readings[done, PSEUDO_REGRET] = score[PSEUDO_REGRET]
        score[READINGS] += 1


@formula
def watch_bounds(problem: Problem, state: State, reads_parent: bool) -> None:
    """Keep the least B minus value so far, and the round in which it first went below 0."""
    score, least = state.score, state.score[MARGIN]
    for depth in range(problem.depth + 1):
        for node in changed_nodes(problem, state.path, depth, reads_parent):
            value = problem.values[node]
            least = min(least, state.nodes[node, BOUND] - value)
            if problem.minimax:
                least = min(least, state.nodes[node, BOUND + 1] - (1 - value))
    score[MARGIN] = least
    if score[FIRST_VIOLATION] == 0 and least < 0:
        score[FIRST_VIOLATION] = state.nodes[0, VISITS]
