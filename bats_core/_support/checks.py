"""Argument checks. Each returns the value in its plain type, or raises an error that names it."""

import math
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

LONGEST = 2**26  # entries of a sequence: one for each node of the largest tree


def _shown(value: Any) -> str:
    """Python refuses to print a huge integer, and nobody wants to read one."""
    huge = isinstance(value, int) and abs(value) >= 10**50
    return f"a number of {math.floor(math.log10(abs(value))) + 1} digits" if huge else repr(value)


def unwrapped(value: Any) -> Any:
    """Python's own lists and numbers for another library's, such as a tensor with a gradient."""
    if isinstance(value, list | tuple):
        return list(map(unwrapped, value))
    foreign = hasattr(value, "tolist") and not isinstance(value, np.ndarray | np.generic)
    return value.tolist() if foreign else value


def number(value: Any) -> float | None:
    """One real number of any type, as a float; None for anything else, text included.

    True, False and an array with one entry count. A masked entry does not.
    """
    if isinstance(value, np.ndarray | np.generic):
        if value.size != 1 or value.dtype.kind not in "biufO" or np.ma.is_masked(value):
            return None
        boxed, value = value.dtype.kind == "O", value.item()
        if boxed:
            return number(value)
    if hasattr(value, "__float__") or hasattr(value, "__index__"):
        with suppress(TypeError, ValueError, ArithmeticError, RuntimeError):
            return float(value)
    return None


def integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """A whole number in [low, high]. A float such as ``1e6`` counts."""
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    whole = numeric and (isinstance(value, Integral) or float(value).is_integer())
    if whole and low <= value <= high:
        return int(value)
    wanted = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
    message = f"{name} must be a whole number {wanted}, got {_shown(value)}"
    raise ValueError(message) if numeric else TypeError(message)


def seed(value: Any) -> int:
    """A seed. For None it is a new one, which the result then names."""
    return secrets.randbits(32) if value is None else integer("seed", value, 0)


def real(name: str, value: Any, low: float, high: float, ends: str = "[]") -> float:
    """A number between low and high; ``ends`` holds the interval's two brackets."""
    message = f"{name} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}, got {_shown(value)}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(message) from None
    above = number >= low if ends[0] == "[" else number > low
    below = number <= high if ends[1] == "]" else number < high
    if not (above and below):
        raise ValueError(message)
    return number


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    return real(name, value, 0, 1, "()")


def span(name: str, pair: Any) -> list[float]:
    """A pair (low, high)."""
    wanted = f"{name} must be a pair (low, high) of finite numbers with low < high, got {pair!r}"
    try:
        low, high = (real(name, unwrapped(end), -math.inf, math.inf) for end in pair)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(wanted) from None
    if not 0 < high - low < math.inf:
        raise ValueError(wanted)
    return [low, high]


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def not_too_long(name: str, values: Any, most: int = LONGEST) -> Any:
    """Anything but a sequence of over ``most`` entries. It is not read, so this is quick."""
    try:
        fits = len(values) <= most
    except TypeError:  # no sequence
        fits = True
    except OverflowError:
        fits = False
    if not fits:
        raise ValueError(f"{name} may hold at most {most:,} entries")
    return values


def listed(name: str, values: Iterable[Any], most: int) -> list[Any]:
    """At most ``most`` entries. An endless iterator is read no further than one past that."""
    return not_too_long(name, list(islice(not_too_long(name, values, most), most + 1)), most)


def shaped(name: str, values: Any, low: float, high: float) -> Floats:
    """One number in [low, high] or a flat sequence of them, as an array of the same shape."""
    flat = np.atleast_1d(not_too_long(name, values))
    return reals(name, flat, low, high).reshape(np.shape(values))


def reals(name: str, values: Any, low: float, high: float) -> Floats:
    """A flat sequence of numbers in [low, high], as a new array."""
    not_too_long(name, values)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must be a flat sequence of numbers in [{low:g}, {high:g}]")
    try:
        array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold numbers in [{low:g}, {high:g}]: {error}") from None
    inside = (array >= low) & (array <= high)
    if not inside.all():
        index = int(inside.argmin())
        raise ValueError(
            f"{name} must lie in [{low:g}, {high:g}], but entry {index} is {array[index]}"
        )
    return array
