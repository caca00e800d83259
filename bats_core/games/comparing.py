"""Whether two positions are the same, though their answers are noisy or they lack ``__eq__``."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from zlib import crc32

from .._support.keepsake import equal

ASKS = 1, 3, 16  # noise sets so many answers apart less than once in 10^11 times


def labels(turn: Any) -> int:
    """A number for a turn, whatever the order of its actions and their places in memory."""
    text = "" if turn is None else f"{turn[0]} {sorted(set(map(_name, turn[1])))}"
    return crc32(ascii(text).encode())


def _name(action: Any) -> str:
    return re.sub("at 0x[0-9a-fA-F]+", "", repr(action))


def alike(one: Any, other: Any, levels: int = 8) -> bool:
    """Whether two objects hold equal things, with or without an ``__eq__``."""
    if one is other or type(one) is not type(other) or not levels:
        return one is other
    if type(one) in (int, float, str, bytes, set, frozenset):
        return bool(one == other)
    if type(one) is dict:
        one, other = [*one.items()], [*other.items()]
    if type(one) in (list, tuple):
        pairs = zip(one, other, strict=False)
        inside = (alike(*pair, levels - 1) for pair in pairs)
        return equal(one, other) or (len(one) == len(other) and all(inside))
    try:
        return alike(one.__reduce_ex__(4), other.__reduce_ex__(4), levels - 1)
    except Exception:
        return False


def own_action(action: Any, actions: Any) -> Any:
    """Another position's action, as this one spells it. An error if that is unclear."""
    with suppress(ValueError):  # not there, or an array
        if type(own := actions[actions.index(action)]) is type(action):
            return own
    (own,) = (each for each in actions if each is action or alike(each, action))
    return own


def place_of(action: Any, actions: Any) -> int:
    """Where an action stands among a position's. Failing that, an equal one of another type."""
    with suppress(ValueError):
        action = own_action(action, actions)
        return next(k for k, each in enumerate(actions) if each is action)
    return actions.index(action)


def differ(ask: Callable[[Any], float], *states: Any) -> bool:
    return apart(lambda asks: [[ask(state) for _ in range(asks)] for state in states])


def apart(answers: Callable[[int], list[list[float]]]) -> bool:
    """Whether a group of answers lies further from the first group than either is wide."""

    def far(one: list[float], other: list[float]) -> bool:
        gap = max(min(one) - max(other), min(other) - max(one))
        return gap > max(max(one) - min(one), max(other) - min(other), 1e-6)

    return all(any(far(first, rest) for rest in others) for first, *others in map(answers, ASKS))
