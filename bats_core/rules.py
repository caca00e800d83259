"""A policy as compiled code sees it: a few numbers, and the B-value that they give a node."""

from typing import NamedTuple

import numpy as np

from . import formulas
from .checks import Floats
from .compiled import formula, kernel

UCT_LOG, UCT_SQRT, MODIFIED, SMOOTH, SMOOTH_KL = range(5)  # Flat UCB is SMOOTH with delta = inf


class Rule(NamedTuple):
    """Which formula applies, and its constants."""

    kind: int
    events: float = 1.0  # how many nodes share the risk beta
    beta: float = 1.0
    width: float = 1.0  # multiplies c_n


@formula
def is_uct(kind: int) -> bool:
    """Whether a node's bound depends on its parent's visits."""
    return kind <= UCT_SQRT


@formula
def count_term(rule: Rule, n: float) -> float:
    """The costly part of a bound that depends on one count alone, and so can be tabulated."""
    if is_uct(rule.kind):
        return formulas.uct_exploration(n, rule.kind == UCT_SQRT)
    level = formulas.confidence_level(n, rule.events, rule.beta)
    if rule.kind == SMOOTH_KL:
        return rule.width**2 * level / n
    return rule.width * formulas.confidence_width(n, level)


@kernel
def tabulate(rule: Rule, table: Floats) -> None:
    """Fill ``table[n]`` with the count term."""
    table[0] = np.inf
    for n in range(1, len(table)):
        table[n] = count_term(rule, float(n))


@formula
def lookup(rule: Rule, table: Floats, n: float) -> float:
    """The count term, from the table as far as that reaches."""
    return table[np.uint64(np.int64(n))] if n < len(table) else count_term(rule, n)


@formula
def interval(rule: Rule, table: Floats, x: float, n: float) -> float:
    """How far above its mean x a node's interval reaches after n visits: c_n, or its KL kin."""
    term = lookup(rule, table, n)
    return formulas.kl_width(x, term) if rule.kind == SMOOTH_KL else term


@formula
def bast_bound(
    rule: Rule, table: Floats, x: float, n: float, delta: float, children: float
) -> float:
    """BAST's B: the smaller of the children's bound (inf at a leaf) and the node's own."""
    costly = n >= len(table) or rule.kind == SMOOTH_KL
    if costly and formulas.smooth_bound(x, delta, 0.0) >= children:
        return children  # whatever the interval is
    return min(children, formulas.smooth_bound(x, delta, interval(rule, table, x, n)))
