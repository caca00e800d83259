"""Having papermill execute one notebook, in a kernel of its own."""

import json
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.iorw import load_notebook_node

from .. import processes
from .files import write_json

KERNEL = "bats-book"
LONGEST_SOCKET_PATH = 95  # systems allow about 104 bytes, and Jupyter adds a number
LAUNCH = f"""{processes.PRELUDE}
import sys
sys.path = [path for path in sys.path if path]  # IPython adds the notebook's folder once it is up
sys.modules["debugpy"] = None  # nobody can attach to this kernel, so it need not load a debugger
from ipykernel.kernelapp import IPKernelApp
kernel = IPKernelApp.instance()
kernel.initialize()
del sys.modules["debugpy"]
atexit.register(gc.freeze)  # again, to come before IPython's own last collection
kernel.start()
"""


class Run:
    """One execution of a notebook. ``work`` is an empty folder for its kernel's files."""

    def __init__(self, notebook: dict[str, Any], work: Path) -> None:
        self.cell = 0  # the one that is running, counting every cell from 1
        self.log = work / "log"  # what the kernel printed outside its cells
        self._kernel = _kernel(work)
        write_json(work / "in.ipynb", notebook)
        self._client = PapermillNotebookClient(
            NotebookExecutionManager(
                load_notebook_node(str(work / "in.ipynb")), progress_bar=False
            ),
            km=self._kernel,
            startup_timeout=300,
            on_cell_start=self._started,
            on_cell_executed=_require_success,
        )

    def execute(
        self,
        folder: Path,
        stop: Event,
        variables: Mapping[str, str],
        meanwhile: Callable[[], None],
    ) -> Any:
        """The notebook with its outputs. A RuntimeError says why it could not run to its end.

        The cells run in ``folder``, and ``meanwhile`` is called many times a second.
        """
        with self.log.open("wb") as log, ThreadPoolExecutor(1) as thread:
            running = thread.submit(
                self._client.execute,
                cwd=str(folder),
                env=processes.environment(variables),
                stdout=log,
                stderr=log,
                cleanup_kc=True,
            )
            try:
                while not running.done() and not stop.wait(0.05):
                    meanwhile()
            finally:
                while not wait([running], timeout=0.05).done:  # the kernel may be yet to start
                    self._kill()
        if stop.is_set():
            raise CancelledError
        try:
            return json.loads(nbformat.writes(running.result()))
        except DeadKernelError:
            raise RuntimeError("the kernel died, perhaps for want of memory") from None
        except RuntimeError:
            raise
        except Exception as error:  # Jupyter's own, such as for an output that it cannot store
            raise RuntimeError(f"{type(error).__name__}: {error}") from None

    def _started(self, cell: Any, cell_index: int) -> None:
        self.cell = cell_index + 1

    def _kill(self) -> None:
        if process := getattr(self._kernel.provisioner, "process", None):
            processes.kill_with_children(process)


def _require_success(cell: Any, cell_index: int, execute_reply: dict[str, Any]) -> None:
    reply = execute_reply["content"]
    if any(payload.get("source") == "ask_exit" for payload in reply.get("payload", [])):
        raise RuntimeError("it called exit(), which stops the notebook early")
    if reply.get("ename") == "SystemExit":
        raise RuntimeError(f"SystemExit: {reply['evalue']}, which stops the notebook early")
    if reply["status"] == "error" and "raises-exception" not in cell.metadata.get("tags", []):
        raise RuntimeError(f"{reply['ename']}: {reply['evalue']}")


def _kernel(work: Path) -> AsyncKernelManager:
    """A kernel of our own, since the user's "python3" may be any interpreter."""
    options = ["-f", "{connection_file}", "--HistoryManager.hist_file=:memory:"]
    command = [sys.executable, "-c", LAUNCH, *options]
    spec = {"argv": command, "display_name": KERNEL, "language": "python"}
    (work / KERNEL).mkdir()
    write_json(work / KERNEL / "kernel.json", spec)
    specs = KernelSpecManager(kernel_dirs=[str(work)])
    return AsyncKernelManager(kernel_name=KERNEL, kernel_spec_manager=specs, **_sockets(work))


def _sockets(work: Path) -> dict[str, str]:
    """Sockets in our own folder, where possible.

    Jupyter picks free TCP ports and lets go of them before its kernel starts. Another kernel that
    starts at that moment can take one, and then this one never answers.
    """
    prefix = work.resolve() / "socket"
    if sys.platform == "win32" or len(bytes(prefix)) > LONGEST_SOCKET_PATH:
        return {}
    return {"transport": "ipc", "ip": str(prefix)}
