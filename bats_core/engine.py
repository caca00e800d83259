"""Algorithm 1, compiled. The state is one array, ``nodes[N, 3]``, with siblings side by side.

``row`` makes an index unsigned, which spares the check for a negative one: a fifth of the time.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as row

from . import formulas, rules
from .checks import Floats, Ints
from .compiled import formula, kernel, prefetch
from .rules import Rule

# A node's columns. A minimax tree has a fourth: the minimizer's B, an upper bound on 1 - value.
VISITS, TOTAL, BOUND = range(3)
# The running totals of a search.
REGRET, PSEUDO_REGRET, HITTING_TIME, MARGIN, FIRST_VIOLATION = range(5)
# The tie rules, in the order of `trees.TIES`.
RANDOM, FIRST, LAST = range(3)


class Problem(NamedTuple):
    """Everything that stays fixed during a search."""

    rule: Rule
    constants: Floats  # [D + 1, 2]: delta_d, or k_d and k'_d
    table: Floats  # the rule's count term, for small counts
    values: Floats  # [N]
    exact: bool
    ties: int
    arity: int
    minimax: bool
    check_bounds: bool


@formula
def best_child(
    nodes: Floats, first: int, arity: int, column: int, ties: int, draw: float
) -> tuple[int, float]:
    """The sibling with the largest B, and what is left of the uniform ``draw`` for later ties."""
    best, top, tied = first, nodes[row(first), column], 1
    for child in range(first + 1, first + arity):
        bound = nodes[row(child), column]
        if bound > top:
            best, top, tied = child, bound, 1
            prefetch(nodes, (child, VISITS))  # keeps this a branch, which the processor can guess
        elif bound == top:
            tied += 1
    if tied > 1 and ties != FIRST:
        skip = tied - 1
        if ties == RANDOM:
            skip = int(draw * tied)
            draw = draw * tied - skip
        while skip:
            best += 1
            skip -= nodes[best, column] == top
    return best, draw


@formula
def descend(problem: Problem, nodes: Floats, draw: float) -> int:
    """Follow the largest B from the root to a leaf."""
    node, arity, height = 0, problem.arity, len(problem.constants) - 1
    for depth in range(height):
        if arity == 2 and 10 <= depth <= height - 3:  # out of cache: fetch three levels ahead
            for offset in (7, 10, 12, 14):
                prefetch(nodes, (8 * node + offset, BOUND))
            prefetch(problem.values, (8 * node + 7,))
        column = BOUND + (depth % 2 if problem.minimax else 0)
        node, draw = best_child(nodes, arity * node + 1, arity, column, problem.ties, draw)
    return node


@formula
def _total(nodes: Floats, node: int, side: int) -> float:
    """A node's total reward, as the maximizer (side 0) or the minimizer (side 1) counts it."""
    total = nodes[row(node), TOTAL]
    return nodes[row(node), VISITS] - total if side else total


@formula
def _store(
    problem: Problem, nodes: Floats, totals: Floats, node: int, side: int, bound: float
) -> None:
    nodes[row(node), BOUND + side] = bound
    if problem.check_bounds:
        value = 1 - problem.values[node] if side else problem.values[node]
        totals[MARGIN] = min(totals[MARGIN], bound - value)


@formula
def _update_bounds(
    problem: Problem, nodes: Floats, totals: Floats, node: int, depth: int, side: int
) -> None:
    """Recompute every B that a visit to ``node`` changes."""
    rule, constants, table, arity = problem.rule, problem.constants, problem.table, problem.arity
    n, first, inner = nodes[row(node), VISITS], arity * node + 1, depth < len(constants) - 1
    if rules.is_uct(rule.kind):
        # Here n is the children's p. The root has no parent, and stands in for its own.
        exploration = rules.lookup(rule, table, n)
        if depth == 0:
            bound = formulas.uct_bound(_total(nodes, node, side), n, exploration)
            _store(problem, nodes, totals, node, side, bound)
        if inner:
            for child in range(first, first + arity):
                visits = nodes[row(child), VISITS]
                if visits:
                    bound = formulas.uct_bound(_total(nodes, child, side), visits, exploration)
                    _store(problem, nodes, totals, child, side, bound)
        return
    x = _total(nodes, node, side) / n
    if rule.kind == rules.MODIFIED:
        c = rules.lookup(rule, table, n)
        bound = formulas.modified_bound(x, n, c, constants[depth, 0], constants[depth, 1])
    else:
        children = np.inf
        if inner:
            moves = not problem.minimax or depth % 2 == side
            children = nodes[row(first), BOUND + side]
            for child in range(first + 1, first + arity):
                other = nodes[row(child), BOUND + side]
                children = max(children, other) if moves else min(children, other)
        bound = rules.bast_bound(rule, table, x, n, constants[depth, 0], children)
    _store(problem, nodes, totals, node, side, bound)


@formula
def back_up(problem: Problem, nodes: Floats, totals: Floats, leaf: int, draw: float) -> None:
    """Draw the leaf's reward, and update the nodes from there to the root."""
    node, best, mean = leaf, problem.values[0], problem.values[row(leaf)]
    reward = mean if problem.exact else 1.0 * (draw < mean)
    for depth in range(len(problem.constants) - 1, -1, -1):
        nodes[row(node), VISITS] += 1
        nodes[row(node), TOTAL] += reward
        _update_bounds(problem, nodes, totals, node, depth, 0)
        if problem.minimax:
            _update_bounds(problem, nodes, totals, node, depth, 1)
        node = int(np.int64(row(node - 1) // row(problem.arity)))

    totals[REGRET] += best - reward
    totals[PSEUDO_REGRET] += best - mean
    if mean == best and not totals[HITTING_TIME]:
        totals[HITTING_TIME] = nodes[0, VISITS]
    if totals[MARGIN] < 0 and not totals[FIRST_VIOLATION]:
        totals[FIRST_VIOLATION] = nodes[0, VISITS]


@formula
def _rounds(problem: Problem, nodes: Floats, totals: Floats, draws: Floats, leaves: Ints) -> None:
    for t in range(len(draws)):
        leaves[t] = descend(problem, nodes, draws[t, 0])
        back_up(problem, nodes, totals, leaves[t], draws[t, 1])


@formula
def plain(problem: Problem, kind: int) -> Problem:
    """A binary max problem again, with its shape and rule as constants for the compiler."""
    rule = Rule(kind, problem.rule.events, problem.rule.beta, problem.rule.width)
    constants, table, values = problem.constants, problem.table, problem.values
    return Problem(rule, constants, table, values, problem.exact, problem.ties, 2, False, False)


@kernel
def play(problem: Problem, nodes: Floats, totals: Floats, draws: Floats, leaves: Ints) -> None:
    """Play a round for each row of ``draws``: one uniform for the ties, one for the reward."""
    # One loop, compiled three times: the two commonest cases gain a third from their own copy.
    common = problem.arity == 2 and not problem.minimax and not problem.check_bounds
    if common and problem.rule.kind == rules.SMOOTH:
        _rounds(plain(problem, rules.SMOOTH), nodes, totals, draws, leaves)
    elif common and problem.rule.kind == rules.UCT_LOG:
        _rounds(plain(problem, rules.UCT_LOG), nodes, totals, draws, leaves)
    else:
        _rounds(problem, nodes, totals, draws, leaves)
