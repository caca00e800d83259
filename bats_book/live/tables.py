"""The library's own set-up, tabulated for every setting, so that the page only looks it up.

A table mirrors a NamedTuple. Each field lists its values by just those settings that it depends on.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np

Axes = Mapping[str, Sequence[str]]
SCRATCH = ("table", "draws")  # arrays that a kernel fills in the page


def packed(array: Any) -> dict[str, Any]:
    """An array's shape, and its rows as runs: a count, then the row that is repeated."""
    runs = []
    if array.any():
        rows = array.reshape(len(array), -1)
        changes = np.flatnonzero(rows[1:] != rows[:-1]) // rows.shape[1] + 1
        starts = np.unique(np.append(changes, 0))
        counts = np.diff(starts, append=len(rows))
        runs = [[n, *row] for n, row in zip(counts.tolist(), rows[starts].tolist(), strict=True)]
    return {"shape": array.shape, "runs": runs}


def _fields(value: Any, path: tuple[str, ...] = ()) -> dict[tuple[str, ...], Any]:
    """The numbers and packed arrays in some nested NamedTuples, by their paths."""
    if isinstance(value, tuple):
        found: dict[tuple[str, ...], Any] = {}
        for name, member in value._asdict().items():  # type: ignore[attr-defined]
            found |= _fields(member, (*path, name))
        return found
    if isinstance(value, np.ndarray):
        return {path: packed(np.zeros(value.shape) if path and path[-1] in SCRATCH else value)}
    return {path: value}


def tabulate(make: Callable[[dict[str, str]], Any], axes: Axes) -> dict[str, Any]:
    """What ``make(settings)`` gives, for each combination of the steps on the axes.

    A field depends on a setting if it changes with it while the others are at their first, their
    middle or their last step.
    """

    @cache
    def made(*steps: str) -> dict[tuple[str, ...], Any]:
        return _fields(make(dict(zip(axes, steps, strict=True))))

    def at(settings: Mapping[str, str]) -> dict[tuple[str, ...], Any]:
        return made(*(settings[name] for name in axes))

    first = {name: steps[0] for name, steps in axes.items()}
    middle = {name: steps[(len(steps) - 1) // 2] for name, steps in axes.items()}
    last = {name: steps[-1] for name, steps in axes.items()}

    def depends(path: tuple[str, ...], name: str) -> bool:
        return any(
            at(others | {name: step})[path] != at(others)[path]
            for others in (first, middle, last)
            for step in axes[name]
        )

    table: dict[str, Any] = {}
    for path in at(middle):
        by = [name for name in axes if depends(path, name)]
        values = {
            " ".join(steps): at(middle | dict(zip(by, steps, strict=True)))[path]
            for steps in product(*(axes[name] for name in by))
        }
        record = table
        for name in path:
            record = record.setdefault("fields", {}).setdefault(name, {})
        record.update(by=by, values=values)
    return table
