"""Child processes that end when the build does."""

import errno
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from threading import Event

import psutil

from . import BuildError

# Each Python that we start runs this first. At the usual threshold, Sphinx and Numba spend up to a
# third of their time collecting garbage, and a last collection at the exit takes half a second.
PRELUDE = "import atexit, gc; gc.set_threshold(100_000); atexit.register(gc.freeze)"
# JupyterLab brings an optional part of jsonschema that takes two seconds to import, and that
# neither papermill nor Jupyter Book uses.
SLOW_AND_UNUSED = "rfc3987_syntax"


def environment(variables: Mapping[str, str]) -> dict[str, str]:
    """Our own and some more variables, for a child whose Python is to import this library."""
    library = str(Path(__file__).parents[1])
    paths = [] if library == sysconfig.get_path("purelib") else [library]
    paths += [os.path.abspath(p) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    usual = {"NO_COLOR": "1", "PYTHONUTF8": "1", "PYTHONPATH": os.pathsep.join(paths)}
    return {**os.environ, **usual, **variables}


def command(
    entry: str, arguments: Sequence[str], folder: Path, stop: Event, variables: Mapping[str, str]
) -> tuple[int, str]:
    """Run ``module:function`` with this library, until it ends or ``stop`` is set.

    Returns the exit status and all that was printed.
    """
    module, function = entry.split(":")
    skip = f"import sys; sys.modules[{SLOW_AND_UNUSED!r}] = None"
    script = f"{PRELUDE}; {skip}; from {module} import {function}; {function}()"
    return program([sys.executable, "-P", "-c", script, *arguments], folder, stop, variables)


def program(
    words: Sequence[str], folder: Path, stop: Event, variables: Mapping[str, str]
) -> tuple[int, str]:
    """Like :func:`command`, for any program."""
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            words,
            cwd=folder,
            env=environment(variables),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            while process.poll() is None:
                if stop.wait(0.05):
                    raise CancelledError
        finally:
            kill_with_children(process)
        log.seek(0)
        printed = log.read().decode(errors="replace")
        return process.returncode, re.sub(r"\x1b\[[\d;]*m", "", printed)  # without colours


def require_room(log: str, product: str, *folders: Path) -> None:
    """If a child failed for want of room on the disk, do not let a cell or a page be blamed."""
    causes = [os.strerror(errno.ENOSPC), os.strerror(errno.EFBIG), "Disk quota exceeded"]
    if any(shutil.disk_usage(folder).free < 2**16 for folder in folders):  # no room for the log
        raise BuildError(f"could not write {product}: {causes[0]}")
    if cause := next((cause for cause in causes if cause in log), None):
        raise BuildError(f"could not write {product}: {cause}")


def kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    """End a process that is still running, and all that it started."""
    if process.poll() is None:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()
