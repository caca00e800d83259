"""The memory that a call takes, with nothing else counted."""

import gc
import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial


def peaks(call, *sizes):
    """The most bytes that `call(size)` holds, for each size, after `call(1)` has warmed it up.

    It runs in a new process, since tracemalloc also counts the threads that other tests have left.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as alone:
        alone.submit(call, 1).result()
        return list(alone.map(partial(_peak, call), sizes))


def _peak(call, size):
    gc.collect()  # it empties Python's free lists, whose objects would go uncounted
    tracemalloc.start()
    try:
        call(size)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
