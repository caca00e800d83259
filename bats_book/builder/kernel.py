"""A notebook's kernel: IPython's own, which also lists the files that the notebook opens.

python -m bats_book.builder.kernel FOLDER -f CONNECTION_FILE
"""

import atexit
import gc
import json
import os
import sys
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

WRITTEN = "written"  # in the list, in place of a stamp
_EVENTS = ("open", "os.listdir", "os.scandir")
_UNREAD = os.O_WRONLY | os.O_EXCL | os.O_TRUNC  # what the file held does not matter
_CACHES = ("*.nbi", "*.nbc", "fontlist-*")  # Numba's and Matplotlib's


def stamp(path: Path) -> str | None:
    """What changes when a file is saved, or a folder gains or loses one. None if there is none."""
    try:
        if path.is_dir():
            return "/".join(sorted(set(os.listdir(path)) - {"__pycache__"}))
        status = path.stat()
    except OSError:
        return None
    return f"{status.st_size} {status.st_mtime_ns}"


def watch(listing: str) -> None:
    """From now on, list each file with its stamp, just before Python opens it."""
    lines = open(listing, "a", buffering=1)  # noqa: SIM115 (it stays open as long as the kernel runs)
    # A result's key covers the packages. The system's own files never read the same twice.
    packages = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    packages += [str(Path(__file__).parents[2] / name) for name in ("bats_core", "bats_book")]
    unwatched, seen = ["/proc", "/sys", "/dev", os.path.dirname(os.__file__), *packages], set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or (event != "open" and arguments[0] in sys.path):  # an import
            return
        with suppress(OSError, TypeError, ValueError):  # it is no file's name
            name = os.path.abspath(os.fsdecode(arguments[0]))
            path = Path(source_from_cache(name) if name.endswith(".pyc") else name)
            flags = arguments[2] if event == "open" else 0
            if (path, flags) in seen:
                return
            seen.add((path, flags))
            if any(map(path.is_relative_to, unwatched)) or any(map(path.match, _CACHES)):
                return
            if not flags & _UNREAD:
                print(json.dumps([str(path), stamp(path)]), file=lines)
            if flags & (_UNREAD | os.O_RDWR):
                print(json.dumps([str(path), WRITTEN]), file=lines)

    sys.addaudithook(hook)


if __name__ == "__main__":
    from ipykernel.kernelapp import IPKernelApp

    from ..processes import GC_THRESHOLD

    gc.set_threshold(GC_THRESHOLD)
    kernel = IPKernelApp.instance()
    kernel.initialize([*sys.argv[2:], "--HistoryManager.hist_file=:memory:"])
    atexit.register(gc.freeze)  # or a last collection takes half a second
    watch(os.path.abspath("opened"))
    os.chdir(sys.argv[1])  # only now, or an author's file could stand in for a module
    kernel.start()
