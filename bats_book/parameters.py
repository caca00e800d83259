"""A notebook's parameter, and the check of its value before any work starts."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from bats_core._support import checks
from bats_core.fixed.search import MAX_ROUNDS
from bats_core.fixed.sweep import MAX_SEEDS
from bats_core.policies import BONUSES
from bats_core.trees import MAX_DEPTH, TIES

from .typed import like

Check = Callable[[str, Any], Any]

# In a notebook that uses `Chapter`, the last word of a parameter's name says what it may be set
# to: `chain_depth` is a depth. With an added "s", the word names a list. A default that does not
# fit shows that the name means something else.
KINDS: dict[str, Check] = {
    "rounds": partial(checks.integer, low=1, high=MAX_ROUNDS),
    "budget": partial(checks.integer, low=2, high=10**8),
    "seeds": partial(checks.integer, low=1, high=MAX_SEEDS),
    "seed": partial(checks.integer, low=0),
    "depth": partial(checks.integer, low=1, high=MAX_DEPTH),
    "arity": partial(checks.integer, low=2, high=16),
    "beta": checks.probability,
    "gamma": checks.probability,
    "gap": partial(checks.real, low=0, high=1, ends="(]"),
    "delta": partial(checks.real, low=0, high=math.inf),
    "width": partial(checks.real, low=0, high=math.inf, ends="[)"),
    "c": partial(checks.real, low=0, high=1e6),
    "ties": partial(checks.choice, options=TIES),
    "bonus": partial(checks.choice, options=BONUSES),
}


@dataclass(frozen=True, repr=False)
class Expression:
    """A default that is left to the notebook's kernel, such as one that reads a file."""

    source: str

    def __repr__(self) -> str:
        return self.source


@dataclass(frozen=True)
class Parameter:
    """A line of a parameters cell: ``name = default  # meaning [low..high]``."""

    name: str
    default: Any
    meaning: str = ""
    annotation: str = ""
    by_name: bool = True  # whether KINDS applies

    def kept(self, value: Any) -> Any:
        """A value that the cell itself gave. It stays, but a count such as 1e6 becomes an int."""
        self._require_in_range(value)
        check, example = self._kind(value)
        return example if check and isinstance(example, int) else value

    def read(self, given: Any) -> Any:
        """An override, in the default's type, or an error that names the parameter."""
        check, example = self._kind(self.default)
        value = like(example, self.name, given)
        self._require_in_range(value)  # first, as the chapter's range is the narrower one
        if not check:
            return value
        if not _items(value):
            raise ValueError(f"{self.name} must list at least one value")
        for item in _items(value):
            check(self.name, item)
        is_whole = isinstance(self.default, int) and value % 1 == 0
        return int(value) if is_whole else value  # a delta of 7 is not shown as 7.0

    def _kind(self, usual: Any) -> tuple[Check | None, Any]:
        """The check that the name picks, if ``usual`` passes it, and a value of the type."""
        word = self.name.rsplit("_", 1)[-1] if self.by_name else ""
        many = isinstance(usual, list | tuple)
        if check := KINDS.get(word.removesuffix("s") if many else word):
            with suppress(ValueError, TypeError):
                items = [check(self.name, item) for item in _items(usual)]
                return check, type(usual)(items) if many else items[0]
        return None, {"bool": False, "int": 0, "float": 0.0, "str": ""}.get(self.annotation, usual)

    def _require_in_range(self, value: Any) -> None:
        if limits := re.search(r"\[([-\d._e]+?)\.\.([-\d._e]+|inf)\]$", self.meaning):
            for item in _items(value):
                if isinstance(item, int | float):
                    checks.real(self.name, item, float(limits[1]), float(limits[2]))


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def require_known(kind: str, name: str, known: Iterable[str]) -> None:
    """Refuse an unknown name, with the nearest known one."""
    names = sorted(known)
    if name not in names:
        near = difflib.get_close_matches(name.lower(), names, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(names)}"
        raise ValueError(f"unknown {kind} {name!r}; {hint}")
