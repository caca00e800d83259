"""What an object's lists, dicts, sets, arrays and attributes held, so that it can be put back."""

from array import array
from collections import deque
from contextlib import suppress
from copy import copy, deepcopy
from enum import Enum
from itertools import islice
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

# The nearest parts come first. What is larger than this is a cache or a model, and no position.
MOST_PARTS, MOST_ENTRIES, MOST_BYTES = 2000, 10**5, 10**7
ATOMS = frozenset([int, float, bool, str, bytes, type(None)])
NOT_DATA = type, ModuleType, FunctionType, Enum, np.generic
CONTAINERS = list, dict, set, deque, bytearray, array


class Keepsake:
    """Taking it changes nothing, and works whatever else the object holds.

    Attributes:
        spare: A deep copy, if the object is small and allows one.
        opaque: Whether a part copies itself, as compiled ones do. Such a part cannot be put back.
    """

    def __init__(self, whole: Any) -> None:
        self.contents: list[tuple[Any, Any]] = []
        self.slots: list[tuple[Any, Any, Any]] = []
        self.size, self.opaque, self.spare = 0, False, None
        shared = (each for name, each in vars(type(whole)).items() if not name.startswith("__"))
        parts, seen = [whole, *(each for each in shared if isinstance(each, CONTAINERS))], set()
        for part in parts:
            if id(part) not in seen:
                seen.add(id(part))
                with suppress(Exception):
                    inner = (each for each in self._keep(part) if type(each) not in ATOMS)
                    parts += islice(inner, max(MOST_PARTS - len(parts), 0))
        # When a copy goes, its `__del__` could close what the original still uses.
        if self.size < MOST_PARTS and not any(hasattr(type(part), "__del__") for part in parts):
            with suppress(Exception):
                self.spare = deepcopy(whole)

    def _keep(self, part: Any) -> list[Any]:
        """Keep what a part holds, and list its own parts."""
        if isinstance(part, NOT_DATA):
            return []
        if isinstance(part, np.ndarray):
            self.size += part.size // 100
            if part.nbytes <= MOST_BYTES:
                self.contents.append((part, part.copy()))
            return list(part.flat[:MOST_PARTS]) if part.dtype == object else []
        self.opaque |= hasattr(type(part), "__deepcopy__") or hasattr(type(part), "__setstate__")
        inner = [vars(part)] if type(part).__dictoffset__ else []
        for kind in type(part).__mro__:
            for slot in vars(kind).values() if "__slots__" in vars(kind) else ():
                if isinstance(slot, MemberDescriptorType):
                    with suppress(AttributeError):  # it is empty
                        inner.append(slot.__get__(part))
                        self.slots.append((part, slot, inner[-1]))
        if isinstance(part, (*CONTAINERS, tuple, frozenset)):
            self.size += len(part)
            if isinstance(part, CONTAINERS) and len(part) <= MOST_ENTRIES:
                self.contents.append((part, dict(part) if isinstance(part, dict) else copy(part)))
            if len(part) <= MOST_PARTS:
                inner += part.values() if isinstance(part, dict) else part
        return inner

    def changed(self) -> bool:
        """Whether anything differs from what was kept."""
        now = ((getattr(part, slot.__name__, None), kept) for part, slot, kept in self.slots)
        return not all(equal(*pair) for pair in (*self.contents, *now))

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


def equal(one: Any, other: Any) -> bool:
    """``==``, and False where that has no answer, as between lists of different arrays."""
    try:
        if isinstance(one, np.ndarray):
            return one.tobytes() == other.tobytes()
        return one is other or bool(one == other)
    except Exception:
        return False
