"""A bound's costly term, such as a logarithm of the visits, worked out beforehand.

A *holder* is a NamedTuple with an array ``table`` as its first field, and a method ``term(n)``.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from .._support.compiled import compiled_as, formula, kernel, method, rarely

LONGEST = 1 << 20  # the most counts in a table


@method
def term(holder: Any, n: float) -> float:
    return holder.term(n)


def _look_up_compiled(holder: Any, n: float) -> float:
    index = np.uint64(np.int64(n))  # unsigned, to spare the check for a negative index
    if rarely(index >= np.uint64(len(holder.table))):
        return term(holder, n)
    return holder.table[index]


@compiled_as(_look_up_compiled)
def look_up(holder: Any, n: float) -> float:
    """The term for a count n, from the table as far as that reaches."""
    try:
        return holder.table[int(n)]
    except IndexError:
        return term(holder, n)


@formula
def fill_table(holder: Any) -> None:
    """Put the term for each count into the table."""
    holder.table[0] = np.inf
    for n in range(1, len(holder.table)):
        holder.table[n] = term(holder, float(n))


@lru_cache(6)  # filling a table is a sixth of a short search's work; these take 50 MB at most
def tabulated(kind: Any, rounds: int, *fields: Any, game: bool = False) -> Any:
    """A holder of this kind, with a table for the counts that a search can reach."""
    holder = kind(np.empty(min(rounds + 1, LONGEST)), *fields)
    if game:  # its clock has no time for a compiler
        holder.table[1:] = holder.term(np.arange(1.0, len(holder.table)))
    else:
        kernel(fill_table, kind)(holder)
    return holder
