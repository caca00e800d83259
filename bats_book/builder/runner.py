"""The child process in which papermill executes one notebook.

Its folder holds ``in.ipynb``. It keeps the running cell's number in ``cell``, and leaves either
``out.ipynb`` or, as the last line that it prints, why it stopped.
"""

import json
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import DeadKernelError
from papermill.engines import papermill_engines
from papermill.iorw import load_notebook_node
from traitlets.config import Config

from ..processes import PRELUDE

KERNEL = "bats-book"
LONGEST_SOCKET_PATH = 95  # systems allow about 104 bytes, and Jupyter adds a number


def _started(cell: Any, cell_index: int) -> None:
    Path("cell").write_text(str(cell_index + 1))


def _executed(cell: Any, cell_index: int, execute_reply: dict[str, Any]) -> None:
    reply = execute_reply["content"]
    if any(payload.get("source") == "ask_exit" for payload in reply.get("payload", [])):
        raise RuntimeError("it called exit(), which stops the notebook early")
    if reply.get("ename") == "SystemExit":
        raise RuntimeError(f"SystemExit: {reply['evalue']}, which stops the notebook early")
    if reply["status"] == "error" and "raises-exception" not in cell.metadata.get("tags", []):
        raise RuntimeError(f"{reply['ename']}: {reply['evalue']}")


def _connection() -> Config:
    """Sockets in our own folder, where possible.

    Jupyter picks free TCP ports and lets go of them before its kernel starts. Another kernel that
    starts at that moment can take one, and then this one never answers.
    """
    prefix = Path("socket").resolve()
    if sys.platform == "win32" or len(bytes(prefix)) > LONGEST_SOCKET_PATH:
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": str(prefix)})


def main() -> None:
    """Execute the notebook, with the folder in ``sys.argv`` as its working directory."""
    # A kernel of our own, found first: the user's "python3" may be any interpreter.
    kernel = Path("kernels", KERNEL)
    kernel.mkdir(parents=True)
    launch = f"{PRELUDE}; import runpy; runpy.run_module('ipykernel_launcher', run_name='__main__')"
    command = [sys.executable, "-c", launch, "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": KERNEL, "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    try:
        executed = papermill_engines.execute_notebook_with_engine(
            None,
            load_notebook_node("in.ipynb"),
            kernel_name=KERNEL,
            config=_connection(),
            progress_bar=False,
            autosave_cell_every=0,
            start_timeout=300,
            resources={"metadata": {"path": sys.argv[1]}},
            on_cell_start=_started,
            on_cell_executed=_executed,
        )
    except DeadKernelError:
        sys.exit(f"\n{json.dumps('the kernel died, perhaps for want of memory')}")
    except RuntimeError as error:
        sys.exit(f"\n{json.dumps(str(error))}")
    nbformat.write(executed, "out.ipynb")
