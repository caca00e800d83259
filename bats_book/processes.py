"""The programs that a build starts."""

import atexit
import gc
import os
import subprocess
import sysconfig
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


def spare_the_collector() -> None:
    """Otherwise Sphinx and Numba spend a third of their time, and a slow exit, on garbage."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)


def environment(variables: Mapping[str, str]) -> dict[str, str]:
    """Our own and some more variables, for a child whose Python is to import this library."""
    library = str(Path(__file__).parents[1])
    paths = [] if library == sysconfig.get_path("purelib") else [library]
    paths += [os.path.abspath(p) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    return {**os.environ, "PYTHONUTF8": "1", "PYTHONPATH": os.pathsep.join(paths), **variables}


def run(words: Sequence[str], folder: Path, variables: Mapping[str, str]) -> tuple[int, str]:
    """A program's exit status, and all that it printed."""
    done = subprocess.run(words, cwd=folder, env=environment(variables), capture_output=True)
    return done.returncode, (done.stdout + done.stderr).decode(errors="replace")


def tail(log: str) -> str:
    """The end of a log, to follow a message."""
    return "".join(f"\n    {line}" for line in log.strip().splitlines()[-8:])


@contextmanager
def pool(size: int) -> Iterator[Callable[..., Future[Any]]]:
    """A way to submit work to threads. Leaving the block kills all that they have started."""
    import psutil

    threads, futures = ThreadPoolExecutor(size), []
    others = set(psutil.Process().children(recursive=True))

    def submit(*call: Any) -> Future[Any]:
        futures.append(threads.submit(*call))
        return futures[-1]

    try:
        yield submit
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        while running := [future for future in futures if future.running()]:
            for child in set(psutil.Process().children(recursive=True)) - others:
                with suppress(psutil.Error):
                    child.kill()
            wait(running, 0.1)
