"""Connecting to a Dask cluster."""

import logging
from typing import Any

from bats_core._support.digest import source_digest

TIMEOUT = 5  # seconds to reach the scheduler, and then to see a worker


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
