"""Child processes that end when the build does."""

import os
import re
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

# JupyterLab brings an optional part of jsonschema that takes two seconds to import, and that
# neither papermill nor Jupyter Book uses.
_PRELUDE = "import sys; sys.modules['rfc3987_syntax'] = None"


def command(
    entry: str, arguments: Sequence[str], folder: Path, stop: Event, variables: Mapping[str, str]
) -> tuple[int, str]:
    """Run ``module:function`` on this interpreter and library, until it ends or ``stop`` is set.

    Returns its exit status and all that it printed.
    """
    environment = {**os.environ, "PYTHONUTF8": "1", "NO_COLOR": "1", **variables}
    module, function = entry.split(":")
    script = f"{_PRELUDE}; from {module} import {function}; {function}()"
    library = str(Path(__file__).parents[2])
    if library != sysconfig.get_path("purelib"):
        paths = [library, os.environ.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-c", script, *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            while process.poll() is None:
                if stop.wait(0.05):
                    raise CancelledError
        finally:
            _kill_with_children(process)
        log.seek(0)
        printed = log.read().decode(errors="replace")
        return process.returncode, re.sub(r"\x1b\[[\d;]*m", "", printed)  # without colours


def _kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()
