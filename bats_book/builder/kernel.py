"""A notebook's kernel: IPython's own, which also lists the files that the notebook opens."""

import json
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from ..processes import environment, spare_the_collector

LONGEST_SOCKET_PATH = 95  # systems allow about 104 bytes, and Jupyter adds a number
WRITTEN = "written"  # in the list, in place of a stamp
_EVENTS = ("open", "os.listdir", "os.scandir")
_UNREAD = os.O_WRONLY | os.O_EXCL | os.O_TRUNC  # what the file held does not matter
_CACHES = ("*.nbi", "*.nbc", "fontlist-*")  # Numba's and Matplotlib's


@contextmanager
def started(folder: Path, work: Path, variables: dict[str, str]) -> Iterator[KernelManager]:
    """A kernel in ``folder``, on this very Python. It leaves `log` and `opened` in ``work``."""
    command = [sys.executable, "-m", __name__, str(folder), "-f", "{connection_file}"]
    kernel: Any = KernelManager(
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # it knows only ipykernel's own
        client_class="jupyter_client.asynchronous.AsyncKernelClient",
    )
    kernel.kernel_spec.argv = command
    # Jupyter picks free TCP ports and lets go of them before its kernel starts. Another kernel that
    # starts at that moment can take one, and then this one never answers.
    if sys.platform != "win32" and len(bytes(work / "socket")) <= LONGEST_SOCKET_PATH:
        kernel.transport, kernel.ip = "ipc", str(work / "socket")
    usual = {
        "IPYTHONDIR": str(work / "ipython"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]),
        "TQDM_MININTERVAL": "1e9",  # a bar shows its start and its end; the library's, neither
        "OPENBLAS_NUM_THREADS": "1",
    }
    with (work / "log").open("wb") as log:
        kernel.start_kernel(cwd=work, env=environment(usual | variables), stdout=log, stderr=log)
    try:
        yield kernel
    finally:
        kernel.shutdown_kernel(now=sys.exception() is not None)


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
        if event not in _EVENTS:
            return
        if event != "open" and "importlib" in sys._getframe(1).f_code.co_filename:
            return  # an import lists folders too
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

    spare_the_collector()
    kernel = IPKernelApp.instance()
    kernel.initialize([*sys.argv[2:], "--HistoryManager.hist_file=:memory:"])
    watch(os.path.abspath("opened"))
    os.chdir(sys.argv[1])  # only now, or an author's file could stand in for a module
    kernel.start()
