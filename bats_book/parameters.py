"""A notebook's parameter, and the check of its value before any work starts."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bats_core._support import checks
from bats_core.fixed.search import MAX_ROUNDS
from bats_core.fixed.sweep import MAX_SEEDS
from bats_core.policies import BONUSES
from bats_core.trees import MAX_DEPTH, TIES

from .typed import like, parse, split, whole

# In a notebook that uses `Chapter`, the last word of a parameter's name says what it may be set
# to: `chain_depth` is a depth. With an added "s", the word names a list. A default that does not
# fit shows that the name means something else.
KINDS: dict[str, Callable[[str, Any], Any]] = {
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
        check, many = replace(self, default=value)._kind()
        if check and not many and isinstance(value, float):
            is_count = isinstance(check(self.name, value), int)
            return int(value) if is_count else value
        return value

    def read(self, given: Any) -> Any:
        """An override, in the default's type, or an error that names the parameter."""
        check, many = self._kind()
        if check and many:
            if not (items := split(given)):
                raise ValueError(f"{self.name} must list at least one value")
            value: Any = [whole(check(f"each of {self.name}", parse(item))) for item in items]
            value = tuple(value) if isinstance(self.default, tuple) else value
        elif check:
            self._require_in_range(parse(given))  # the chapter's range is the narrower one
            value = check(self.name, parse(given))
            value = value if isinstance(self.default, float) else whole(value)
        else:
            examples = {"bool": False, "int": 0, "float": 0.0, "str": ""}
            value = like(examples.get(self.annotation, self.default), self.name, given)
        self._require_in_range(value)
        return value

    def _kind(self) -> tuple[Callable[[str, Any], Any] | None, bool]:
        """The check that the name picks, if the default passes it, and whether it is for a list."""
        word = self.name.rsplit("_", 1)[-1] if self.by_name else ""
        for key, many in (word, False), (word.removesuffix("s"), True):
            if key in KINDS and self._default_passes(KINDS[key], many):
                return KINDS[key], many
        return None, False

    def _default_passes(self, check: Callable[[str, Any], Any], many: bool) -> bool:
        if isinstance(self.default, Expression):  # its value is not known here
            return True
        if isinstance(self.default, list | tuple) != many:
            return False
        try:
            for item in self.default if many else [self.default]:
                check(self.name, item)
        except (ValueError, TypeError):
            return False
        return True

    def _require_in_range(self, value: Any) -> None:
        if limits := re.search(r"\[([-\d._e]+?)\.\.([-\d._e]+|inf)\]$", self.meaning):
            many = isinstance(value, list | tuple)
            for item in value if many else [value]:
                if isinstance(item, int | float):
                    name = f"each of {self.name}" if many else self.name
                    checks.real(name, item, float(limits[1]), float(limits[2]))


def require_known(kind: str, name: str, known: Iterable[str]) -> None:
    """Refuse an unknown name, with the nearest known one."""
    names = sorted(known)
    if name not in names:
        near = difflib.get_close_matches(name.lower(), names, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(names)}"
        raise ValueError(f"unknown {kind} {name!r}; {hint}")
