"""Executing notebooks with papermill, and reusing the results when nothing has changed."""

import hashlib
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from threading import Event
from typing import Any

import yaml

from . import FOLDER_VARIABLE, RECORD, SCHEDULER_VARIABLE, BuildError, processes
from .parameters import cell_source
from .source import Notebook, read_json, tags, write_json

KEPT_RESULTS = 3  # per notebook, so that going back to earlier parameters is free


@cache
def versions() -> dict[str, str]:
    """Python's version, and that of every installed distribution."""
    found = {(d.name or "").lower().replace("_", "-"): d.version for d in metadata.distributions()}
    return {"python": sys.version.split()[0], **dict(sorted(found.items()))}


@dataclass(frozen=True)
class Result:
    """A folder with an executed notebook, its `figures/` and its `data/`."""

    folder: Path
    reused: bool

    @cached_property
    def content(self) -> dict[str, Any]:
        return dict(read_json(self.folder / "executed.ipynb"))

    @property
    def seconds(self) -> float:
        return float(self.content["metadata"][RECORD]["seconds"])

    def records(self, kind: str) -> Iterator[dict[str, Any]]:
        """What the notebook recorded: each ``"claim"`` or ``"figure"``."""
        for cell in self.content["cells"]:
            for output in cell.get("outputs", []):
                if record(output).get("kind") == kind:
                    yield record(output)


def record(output: dict[str, Any]) -> dict[str, Any]:
    """What a chapter attached to one of its outputs."""
    return dict(output.get("metadata", {}).get(RECORD, {}))


@dataclass(frozen=True)
class Job:
    """A notebook with a value for each parameter."""

    notebook: Notebook
    values: dict[str, Any]
    store: Path  # where this notebook's results are kept

    @cached_property
    def folder(self) -> Path:
        key = json.dumps([self.notebook.fingerprint, self.values, versions()], default=str)
        return self.store / hashlib.sha256(key.encode()).hexdigest()[:16]

    def reuse(self) -> Result | None:
        """The result of the same notebook, parameters, library and dependencies, if kept."""
        if not (self.folder / "executed.ipynb").exists():
            return None
        self.folder.touch()
        return Result(self.folder, reused=True)

    def run(self, scratch: Path, scheduler: str | None, stop: Event) -> Result:
        """Execute the notebook. Only a whole result is kept."""
        work = Path(tempfile.mkdtemp(dir=scratch))
        made, kernel = work / "result", work / "kernels" / "bats-book"
        made.mkdir()
        # A kernel of our own, found first: the user's "python3" may be any interpreter.
        kernel.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {"argv": command, "display_name": "bats-book", "language": "python"}
        write_json(kernel / "kernel.json", spec)
        write_json(work / "in.ipynb", self.notebook.content)
        (work / "values.yml").write_text(yaml.safe_dump(self.values))
        variables = {
            "JUPYTER_PATH": str(work),
            "IPYTHONDIR": str(work / "ipython"),
            "TQDM_DISABLE": "1",
            "OPENBLAS_NUM_THREADS": "1",
            FOLDER_VARIABLE: str(made),
            SCHEDULER_VARIABLE: scheduler or "",
        }
        files = "in.ipynb out.ipynb -f values.yml -k bats-book"
        quietly = "--no-progress-bar --no-request-save-on-cell-execute --autosave-cell-every 0"
        arguments = f"{files} {quietly}".split()
        started = time.monotonic()
        status, log = processes.command("papermill.cli:papermill", arguments, work, stop, variables)
        if status:
            raise BuildError(self._failure(work / "out.ipynb", log))
        executed = self._tidied(read_json(work / "out.ipynb"))
        executed["metadata"][RECORD] = {"seconds": round(time.monotonic() - started, 1)}
        write_json(made / "executed.ipynb", executed)

        self.store.mkdir(parents=True, exist_ok=True)
        newest = sorted(self.store.iterdir(), key=lambda path: -path.stat().st_mtime)
        for old in {*newest[KEPT_RESULTS - 1 :], *({self.folder} & set(newest))}:
            old.rename(work / old.name)  # in one step, so that no half of a result is left
        made.rename(self.folder)
        shutil.rmtree(work)
        return Result(self.folder, reused=False)

    def _tidied(self, executed: dict[str, Any]) -> dict[str, Any]:
        """One parameters cell, with the values used, and nothing that is local to this machine."""
        cells = _own_cells(executed)
        for cell in cells:
            cell["metadata"] = {"tags": tags(cell)}
            cell["source"] = "".join(cell["source"])
            if "parameters" in tags(cell):
                heading = "# Parameters of this chapter\n"
                cell["source"] = heading + cell_source(self.notebook.parameters, self.values)
            if "outputs" in cell:
                cell["outputs"] = [out for out in cell["outputs"] if out.get("name") != "stderr"]
        return {**executed, "cells": cells, "metadata": dict(self.notebook.content["metadata"])}

    def _failure(self, output: Path, log: str) -> str:
        """Name the notebook, the cell (counting every cell from 1) and the error."""
        cells = _own_cells(read_json(output)) if output.exists() else []
        cause = log.strip().rpartition("\n")[2]
        for number, cell in enumerate(cells, start=1):
            errors = [out for out in cell.get("outputs", []) if out["output_type"] == "error"]
            if errors or cell["metadata"].get("papermill", {}).get("status") in (
                "failed",
                "running",
            ):
                cause = f"{errors[0]['ename']}: {errors[0]['evalue']}" if errors else cause
                start = "".join(cell["source"]).strip().splitlines()[:6]
                quote = "".join(f"\n    {line}" for line in start)
                return f"{self.notebook.name}.ipynb failed in cell {number}: {cause}{quote}"
        return f"{self.notebook.name}.ipynb could not be executed: {cause}"


def _own_cells(executed: dict[str, Any]) -> list[dict[str, Any]]:
    added = {"injected-parameters", "papermill-error-cell-tag"}
    return [cell for cell in executed["cells"] if not added & set(tags(cell))]
