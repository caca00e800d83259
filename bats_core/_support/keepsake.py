"""What an object's lists, dicts, sets, arrays and attributes held, so that it can be put back."""

from array import array
from collections import defaultdict, deque
from contextlib import suppress
from copy import copy, deepcopy
from enum import Enum
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

# The nearest parts come first. What is larger than this is a cache or a model, and no position.
MOST_PARTS, MOST_ENTRIES, MOST_BYTES = 2000, 10**5, 10**7
MOST_INNER = 400  # the entries of a larger container are kept, but not what they hold in turn
ATOMS = frozenset([int, float, bool, str, bytes, type(None)])
NOT_DATA = type, ModuleType, FunctionType, Enum, np.generic
CONTAINERS = list, dict, set, deque, bytearray, array, np.ndarray


class Keepsake:
    """Taking it changes nothing, and works whatever else the object holds."""

    def __init__(self, whole: Any) -> None:
        self.whole = whole
        self.contents: list[tuple[Any, Any]] = []  # each container, and a shallow copy
        self.slots: list[tuple[Any, Any, Any]] = []
        self.opaque: list[tuple[Any, str]] = []  # compiled parts, which cannot be put back
        of_class = (each for name, each in vars(type(whole)).items() if not name.startswith("__"))
        nearest = [whole, *(each for each in of_class if isinstance(each, CONTAINERS))]
        self.parts: dict[int, Any] = {}  # these two by each part's id
        self.holders: dict[int, list[Any]] = defaultdict(list)
        for part in nearest:
            if id(part) not in self.parts and not isinstance(part, NOT_DATA):
                self.parts[id(part)] = part
                with suppress(Exception):
                    for inner in self._keep(part):
                        if type(inner) not in ATOMS and len(nearest) < MOST_PARTS:
                            nearest.append(inner)
                            self.holders[id(inner)].append(part)

    def _keep(self, part: Any) -> list[Any]:
        """Keep what a part holds, and list its own parts."""
        kind = type(part)
        if isinstance(part, np.ndarray):
            if part.nbytes <= MOST_BYTES:
                self.contents.append((part, part.copy()))
            return list(part.flat[:MOST_INNER]) if part.dtype == object else []
        if isinstance(part, CONTAINERS):
            if len(part) <= MOST_ENTRIES:
                self.contents.append((part, copy(part)))
        elif hasattr(kind, "__deepcopy__") or hasattr(kind, "__setstate__"):
            self.opaque.append((part, str(part)))
        inner = [vars(part)] if kind.__dictoffset__ else []
        for base in kind.__mro__:
            for slot in vars(base).values() if "__slots__" in vars(base) else ():
                if isinstance(slot, MemberDescriptorType) and hasattr(part, slot.__name__):
                    inner.append(slot.__get__(part))
                    self.slots.append((part, slot, inner[-1]))
        if isinstance(part, dict | list | tuple | deque) and len(part) <= MOST_INNER:
            inner += part.values() if isinstance(part, dict) else part
        return inner

    def changed(self) -> list[Any]:
        """The parts that differ from what was kept."""
        return [
            *(part for part, kept in self.contents if not equal(part, kept)),
            *(
                p
                for p, slot, kept in self.slots
                if not equal(getattr(p, slot.__name__, None), kept)
            ),
            *(part for part, text in self.opaque if str(part) != text),
        ]

    def restore(self) -> None:
        """Put back what has changed, in place."""
        for part, slot, kept in self.slots:
            slot.__set__(part, kept)
        for part, kept in self.contents:
            if equal(part, kept):
                continue
            if isinstance(part, dict | set | deque):
                part.clear()
                (part.extend if isinstance(part, deque) else part.update)(kept)
            else:
                part[... if isinstance(part, np.ndarray) else slice(None)] = kept

    def appended(self) -> list[Any]:
        """The first new entry of each list that has grown."""
        lists = ((part, len(kept)) for part, kept in self.contents if isinstance(part, list))
        return [part[length] for part, length in lists if len(part) > length]

    def twin(self, own: list[Any], as_it_was: bool = False) -> Any:
        """An object like this one, with its own copy of some parts. It shares all that it can."""
        memo, copied = dict(self.parts), list(own)
        for part in copied:  # and all that hold them
            if memo.pop(id(part), None) is not None:
                copied += self.holders[id(part)]
        if any(hasattr(part, "__del__") for part in copied):
            raise TypeError("when a copy goes, it could close what the original still uses")
        innermost = set(map(id, own)) - set(map(id, copied[len(own) :]))
        for part, kept in self.contents:
            if id(part) in innermost:  # a cache may have grown large, so no deep copy
                memo[id(part)] = copy(kept if as_it_was else part)
        twin = deepcopy(self.whole, memo)
        for part, slot, kept in self.slots if as_it_was else ():
            if memo.get(id(part), part) is not part:
                slot.__set__(memo[id(part)], memo.get(id(kept), kept))
        return twin


def equal(one: Any, other: Any) -> bool:
    """``==``, and False where that has no answer, as between lists of different arrays."""
    try:
        if isinstance(one, np.ndarray):
            return one.tobytes() == other.tobytes()
        return one is other or bool(one == other)
    except Exception:
        return False
