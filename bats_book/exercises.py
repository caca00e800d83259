"""Exercises that answer back. A check looks at what a reader's code does, never at its text."""

import math
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from bats_core import Tree, search
from bats_core.policies import Policy, policy

RIGHT, NOT_YET = "Right.", "Not yet:"


def check(judge: Callable[..., str | None]) -> Callable[..., None]:
    """Print a function's verdict: the message of an ``assert`` that fails, or what it returns."""

    @wraps(judge)
    def checked(*answers: Any) -> None:
        try:
            print(f"{RIGHT} {judge(*answers) or ''}".strip())
        except AssertionError as fault:
            print(NOT_YET, fault)

    return checked


def as_policy(answer: Any) -> Policy:
    """Assert that a function, marked or not, gives each node a number."""
    try:
        made = answer if isinstance(answer, Policy) else policy(answer)
        search(Tree([0.2, 0.4, 0.6, 0.8]), made, 20)
    except (TypeError, ValueError) as fault:
        raise AssertionError(re.sub(r"gives NaN .*? Node\(.*?\)", "fails", str(fault))) from None
    return made


def same_choices(answer: Policy, right: Policy, tree: Tree, rounds: int, seed: int = 0) -> None:
    """Assert that two policies take the same leaves, until rounding alone parts them."""
    both = answer, right
    runs = [search(tree, each, rounds, seed=seed, trajectory=True) for each in both]
    leaves = np.array([run.trajectory for run in runs])
    for before in np.flatnonzero(leaves[0] != leaves[1])[:1]:
        taken, other = leaves[:, before]
        depth, fork = tree.depth, leaves[:, before] + tree.level(tree.depth).start
        while len(set((fork - 1) // tree.arity)) > 1:  # up to the siblings where the paths part
            depth, fork = depth - 1, (fork - 1) // tree.arity
        runs = [search(tree, each, before, seed=seed) for each in both]
        given, due = (run.bounds[fork] for run in runs)
        if math.isclose(*due) and math.isclose(*given):
            return
        rival = f"leaf {other}" if depth == tree.depth else f"the branch to leaf {other}"
        reason = "should have won a tie" if math.isclose(*due) else "had the larger bound"
        visits, means = runs[1].visits[fork], runs[1].means[fork]
        details = (
            f"\n  {name} (depth {depth}, visits {visits[k]}, mean {means[k]:.4g}): "
            f"B should be {due[k]:.5g}, and yours is {given[k]:.5g}"
            for k, name in enumerate(["taken", "other"])
        )
        raise AssertionError(
            f"we tried it on a test tree of {len(tree.means)} leaves. "
            f"In round {before + 1} your rule took leaf {taken}, but {rival} {reason}."
            + "".join(details)
        )
