"""A Dask cluster as a standard executor."""

import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any

from bats_core._support.digest import source_digest

TIMEOUT = 5  # seconds to reach the scheduler, and then to see a worker
PATIENCE = 20  # seconds for a worker to come back once all have gone


def connect(address: str) -> Any:
    """A client whose workers run this very library."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: install this package's 'dask' extra") from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = Client(address, timeout=TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=TIMEOUT)
        digests = set(client.run(source_digest, "**/*.py").values())
        problem = "" if digests == {source_digest("**/*.py")} else "workers with another bats_core"
    except TimeoutError:
        problem = "no workers"
    except (ImportError, RuntimeError) as error:
        problem = f"workers that cannot import bats_core ({error})"
    if problem:
        client.close()
        raise ValueError(f"the Dask scheduler at {address!r} has {problem}")
    return client


class Workers(Executor):
    """A Dask client's workers, for ``sweep``. Dask's own executor waits for ever if they all go."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, fn: Callable[..., Any], *iterables: Iterable[Any], **_: Any) -> Iterator[Any]:
        for future in self._client.map(fn, *iterables, pure=False):
            while not future.done():
                try:
                    future.exception(timeout=TIMEOUT)
                except TimeoutError:  # the task is long, or nobody is left to do it
                    self._client.wait_for_workers(1, timeout=PATIENCE)
            yield future.result()
