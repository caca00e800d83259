"""The random numbers that a reader's policy draws from ``random`` or ``np.random``.

A search seeds both for itself, and leaves those of the rest of the program as they were.
"""

# ruff: noqa: NPY002 (compiled code can keep no Generator from one call to the next)

import operator
import random
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from threading import RLock
from typing import Any

import numpy as np

from .compiled import kernel

Caller = Callable[..., Any]  # like operator.call
_GLOBAL_STREAMS = RLock()  # a game's `evaluate` may start a search of its own


def _words(seed: int) -> list[int]:
    """A seed of 32 bits for each module, unrelated to the rewards of the same search."""
    return list(map(int, np.random.SeedSequence(seed, spawn_key=[0]).generate_state(2)))


def _seed_compiled(for_numpy: int, for_random: int) -> None:
    np.random.seed(for_numpy)
    random.seed(for_random)


def seeded(
    seed: int, draws: bool, compiled: bool, left_at: list[Any] | None = None
) -> AbstractContextManager[Caller]:
    """A way to call a policy, under which the seed fixes the numbers that it draws, if any."""
    if not draws:
        return nullcontext(operator.call)
    return seeded_compiled(seed) if compiled else seeded_python(seed, left_at)


@contextmanager
def seeded_compiled(seed: int) -> Iterator[Caller]:
    """A way to call compiled code. Numba has streams for each thread, so this takes a new one."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(kernel(_seed_compiled), *_words(seed)).result()
        yield lambda *call: thread.submit(*call).result()


@contextmanager
def seeded_python(seed: int, left_at: list[Any] | None = None) -> Iterator[Caller]:
    """A way to call Python. All threads share its streams, so one search has them at a time.

    They go on from ``left_at``, if that holds anything, and their last positions are put there.
    """
    for_numpy, for_random = _words(seed)
    with _GLOBAL_STREAMS:
        numpys, randoms = np.random.get_state(), random.getstate()
        try:
            np.random.seed(for_random)  # Numba seeds `random` in NumPy's way
            _, key, position, *_ = np.random.get_state()
            random.setstate((random.Random.VERSION, (*map(int, key), int(position)), None))
            np.random.seed(for_numpy)
            if left_at:
                np.random.set_state(left_at[0])
                random.setstate(left_at[1])
            yield operator.call
        finally:
            if left_at is not None:
                left_at[:] = np.random.get_state(), random.getstate()
            np.random.set_state(numpys)
            random.setstate(randoms)
