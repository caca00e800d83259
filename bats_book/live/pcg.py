"""The draws of NumPy's ``default_rng(seed).random()``, bit for bit, for a page that has no NumPy.

That is SeedSequence, then PCG64 (XSL-RR 128/64). A generator is four words: the high and low
halves of its state, then those of its increment.
"""

from typing import Any

import numpy as np

from bats_core._support.compiled import formula

u: Any = np.uint64
LOW = u(0xFFFFFFFF)
HIGH_FACTOR, LOW_FACTOR = u(0x2360ED051FC65DA4), u(0x4385DF649FCCF645)


@formula
def _hash(value: Any, key: Any, factor: int) -> tuple[Any, Any]:
    after = key * u(factor) & LOW
    value = (value ^ key) * after & LOW
    return value ^ value >> u(16), after


@formula
def _add(high: Any, low: Any, other_high: Any, other_low: Any) -> tuple[Any, Any]:
    return high + other_high + u(low + other_low < low), low + other_low


@formula
def _step(state: Any) -> None:
    a, b, c, d = state[1] >> u(32), state[1] & LOW, LOW_FACTOR >> u(32), LOW_FACTOR & LOW
    middle = a * d + (b * d >> u(32))
    carry = a * c + (middle >> u(32)) + (b * c + (middle & LOW) >> u(32))
    high = carry + state[0] * LOW_FACTOR + state[1] * HIGH_FACTOR
    state[0], state[1] = _add(high, state[1] * LOW_FACTOR, state[2], state[3])


@formula
def uniform(state: Any) -> float:
    """The next draw."""
    _step(state)
    word, turn = state[0] ^ state[1], state[0] >> u(58)
    word = word >> turn | word << (u(64) - turn & u(63))
    return np.int64(word >> u(11)) * 2.0**-53


def seed(pool: Any, state: Any) -> None:
    """Start a generator. ``pool`` is the seed as four words below 2^32, and is used up."""
    key = u(0x43B0D7E5)
    for i in range(4):
        pool[i], key = _hash(pool[i], key, 0x931E8875)
    for i in range(4):
        for j in range(4):
            if i != j:
                value, key = _hash(pool[i], key, 0x931E8875)
                value = u(0xCA01F9DD) * pool[j] - u(0x4973F715) * value & LOW
                pool[j] = value ^ value >> u(16)
    key = u(0x8B51F9DD)
    for i in range(4):
        low, key = _hash(pool[2 * i % 4], key, 0x58F38DED)
        high, key = _hash(pool[(2 * i + 1) % 4], key, 0x58F38DED)
        state[i] = high << u(32) | low
    state[2], state[3] = state[2] << u(1) | state[3] >> u(63), state[3] << u(1) | u(1)
    state[0], state[1] = _add(state[0], state[1], state[2], state[3])
    _step(state)


def uniforms(state: Any, out: Any) -> None:
    """Fill ``out`` with the next draws."""
    for index in range(len(out)):
        out[index] = uniform(state)
