"""Step 1, execute: papermill runs a notebook. Its result is reused while nothing has changed."""

import math
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from bats_core._support.digest import fingerprint

from .. import FOLDER_VARIABLE, SCHEDULER_VARIABLE, BuildError
from . import kernel, note, say
from .config import Config
from .files import read_json, write_json
from .inputs import Inputs, Opened
from .notebook import Notebook, as_notebook, code_cells, number, records, what_runs, without_removed

KEPT_RESULTS = 3  # per notebook, so that going back to earlier parameters is free


@dataclass(frozen=True)
class Result:
    """An executed notebook, and the folder with its `figures/` and its `data/`."""

    content: dict[str, Any]
    folder: Path
    opened: Opened
    seconds: float
    reused: bool

    def records(self, kind: str) -> Iterator[dict[str, Any]]:
        """What the notebook recorded: each ``"claim"``, ``"figure"`` or ``"answer"``."""
        for cell in self.content["cells"]:
            yield from records(cell, kind)


class Job:
    """A notebook, and the checked values that take the place of some of its defaults."""

    def __init__(
        self, notebook: Notebook, overrides: Mapping[str, Any], config: Config, inputs: Inputs
    ) -> None:
        self.notebook, self.options, self._inputs = notebook, config.execution(notebook), inputs
        self.values, self.cells = notebook.values_with(overrides), notebook.cells(overrides)
        small = notebook.overrides(False, notebook.settings.get("page"))
        self.page_cells = notebook.cells({**overrides, **small})  # at a size that suits a browser
        self.cell: int | None = None  # the index of the one that is running
        manner = self.options["allow_errors"], self.options["in_temp"]
        self._key = Path(notebook.name, fingerprint(what_runs(self.cells), manner, inputs.key))

    def reuse(self, store: Path) -> Result | None:
        """The kept result of the same code, parameters, files, library and packages."""
        with suppress(ValueError):  # there is none
            result = self._result(store / self._key, reused=True)
            if self.options["mode"] != "force" and not self._inputs.touched(result.opened):
                say(f"{self.notebook.name}: unchanged, reused (--no-cache runs it again)")
                result.folder.touch()
                return result
        return None

    def run(self, store: Path, scratch: Path, scheduler: str | None) -> Result:
        """Execute the notebook. Its result is kept, unless a file has changed meanwhile."""
        say(f"{self.notebook.name}: running")
        made, started = Path(tempfile.mkdtemp(dir=scratch)), time.monotonic()
        variables = {FOLDER_VARIABLE: str(made), SCHEDULER_VARIABLE: scheduler or ""}
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            work, folder = Path(name), self.notebook.path.parent
            if self.options["in_temp"]:
                folder = Path(tempfile.mkdtemp(dir=work))
            try:
                with kernel.started(folder, work, variables) as manager:
                    ran = self._papermill(manager, work / "executed.ipynb")
            except Exception as error:
                raise self._failure(error, work / "log") from None
            opened = self._inputs.opened((work / "opened").read_text())
        seconds = round(time.monotonic() - started, 1)
        write_json(made / "result.json", {"ran": ran, "opened": opened, "seconds": seconds})
        if self._inputs.survey() == self._inputs.found:
            made = _keep(made, store / self._key)
        say(f"{self.notebook.name}: done in {seconds:.0f} s")
        return self._result(made, reused=False)

    def _papermill(self, manager: Any, executed: Path) -> Any:
        import papermill  # it is slow to import, and a build may reuse everything

        # It raises at the end for any error among the outputs, even one that was allowed.
        with suppress(papermill.PapermillExecutionError):
            papermill.execute_notebook(
                nbformat.from_dict(as_notebook(self.cells, {})),
                executed,
                km=manager,
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                execution_timeout=math.ceil(self.options["timeout"]),
                allow_errors=self.options["allow_errors"],
                coalesce_streams=True,
                on_cell_start=lambda cell, cell_index: setattr(self, "cell", cell_index),
                on_cell_executed=self._require_success,
            )
        return nbformat.read(executed, 4)

    def _require_success(self, cell: Any, execute_reply: dict[str, Any], **_: Any) -> None:
        reply = execute_reply["content"]
        payloads = [payload.get("source") for payload in reply.get("payload", [])]
        if "ask_exit" in payloads or reply.get("ename") == "SystemExit":
            raise RuntimeError("it exits, which stops the notebook early")
        may_raise = self.options["allow_errors"] or "raises-exception" in cell.metadata.tags
        if reply["status"] == "error" and not may_raise:
            raise RuntimeError(f"{reply['ename']}: {reply['evalue']}")

    def _result(self, folder: Path, reused: bool) -> Result:
        """The author's cells as they are now, with the outputs that their code gave."""
        kept, cells = read_json(folder / "result.json"), [dict(cell) for cell in self.cells]
        for cell, ran in zip(code_cells(cells), code_cells(kept["ran"]["cells"]), strict=True):
            cell |= {key: ran[key] for key in ("outputs", "execution_count")}
        found = kept["ran"]["metadata"]
        learnt = {key: found[key] for key in ("language_info", "widgets") if key in found}
        content = as_notebook(cells, self.notebook.content["metadata"] | learnt)
        content = without_removed(content, self.options)
        for cell, shown in zip(code_cells(cells), code_cells(content["cells"]), strict=True):
            if records(cell) and not shown["outputs"]:
                place = f"notebooks/{self.notebook.path.name}, cell {number(cell)}"
                note(f"{place}: its claims and figures are removed with its output")
        return Result(content, folder, kept["opened"], kept["seconds"], reused)

    def _failure(self, error: Exception, log: Path) -> BuildError:
        """Name the notebook, the cell (counting every cell from 1) and the error."""
        name, cause = self.notebook.path.name, str(error).strip().partition("\n")[0]
        if self.cell is None:  # the kernel did not start, and its last words say why
            words = log.read_text("utf-8", "replace") if log.exists() else ""
            last = words.strip().rpartition("\n")[2]
            return BuildError(f"{name} could not be executed: {last or cause}")
        cell = self.cells[self.cell]
        quote = "".join(f"\n    {line}" for line in cell["source"].strip().splitlines()[:6])
        return BuildError(f"{name} failed in cell {number(cell)}: {cause}{quote}")


def _keep(made: Path, place: Path) -> Path:
    """Move a result among its notebook's others, and forget the oldest."""
    place.parent.mkdir(parents=True, exist_ok=True)
    newest_first = sorted(place.parent.iterdir(), key=lambda path: -path.stat().st_mtime)
    for old in {*newest_first[KEPT_RESULTS - 1 :], place}:
        (old / "result.json").unlink(missing_ok=True)  # first, so that no half counts as whole
        shutil.rmtree(old, ignore_errors=True)
    return made.rename(place)
