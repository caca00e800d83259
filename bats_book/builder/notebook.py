"""A chapter's notebook, as its author saved it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from .. import RECORD
from ..parameter_cells import HEADING, declared, rewritten
from ..parameters import Parameter, require_known
from .files import reading

Cell = dict[str, Any]
TITLE = re.compile(r"^# +(.+)\n?|\A(.+)\n=+ *$\n?", re.MULTILINE)
WIDGET = "application/vnd.jupyter.widget-view+json"
EDITABLE = {"editable", "starter"}  # the tags of a cell that a reader can run in the page
EXECUTION_TAGS = {"parameters", "raises-exception", "skip-execution"}  # the rest only shape a page


def as_notebook(cells: list[Cell], metadata: Mapping[str, Any]) -> dict[str, Any]:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel} | {key: metadata[key] for key in metadata if key != RECORD}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def prose(text: str) -> Cell:
    """A Markdown cell."""
    return {"cell_type": "markdown", "metadata": {}, "source": text}


def tags(cell: Mapping[str, Any]) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def number(cell: Cell) -> int:
    """The place in the author's file of one of `Notebook.cells`, counting every cell from 1."""
    return int(cell["id"].removeprefix("cell-")) + 1


def is_removed(cell: Cell) -> bool:
    """Whether a cell is left off its page."""
    return bool({"remove-cell", "remove_cell"} & set(tags(cell)))


def title_cell(cells: list[Cell]) -> Cell | None:
    """The first Markdown cell in sight that has a top-level heading."""
    texts = (cell for cell in cells if cell["cell_type"] == "markdown")
    shown = (cell for cell in texts if not is_removed(cell) and "fold" not in tags(cell))
    return next((cell for cell in shown if TITLE.search(cell["source"].split("```")[0])), None)


def code_cells(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell["cell_type"] == "code"]


def what_runs(cells: list[Cell]) -> list[tuple[str, list[str]]]:
    """All of some cells that a kernel sees. Their prose and their looks are no part of it."""
    return [
        (cell["source"], sorted(EXECUTION_TAGS & set(tags(cell)))) for cell in code_cells(cells)
    ]


def record(output: dict[str, Any]) -> dict[str, Any]:
    """What a `Chapter` attached to one of its outputs."""
    return dict(output.get("metadata", {}).get(RECORD, {}))


def records(cell: Cell, kind: str | None = None) -> list[dict[str, Any]]:
    found = filter(None, map(record, cell.get("outputs", [])))
    return [each for each in found if kind in (None, each["kind"])]


def is_glued(output: dict[str, Any]) -> bool:
    return "scrapbook" in output.get("metadata", {})


def without_removed(notebook: dict[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """A notebook without the outputs that its tags and options keep off its page."""
    cells, metadata = [dict(cell) for cell in notebook["cells"]], dict(notebook["metadata"])
    for cell in code_cells(cells):
        own, outputs = {**options, **cell["metadata"].get("mystnb", {})}, cell["outputs"]
        removed = {tag[7:] for tag in tags(cell) if tag.startswith(("remove-", "remove_"))}
        if own["output_stderr"].startswith("remove"):
            removed.add("stderr")
        if own["remove_code_outputs"] or removed & {"cell", "output"}:
            if any(WIDGET in output.get("data", {}) for output in outputs):
                metadata.pop("widgets", None)  # it holds what they showed
            outputs = list(filter(is_glued, outputs))
        cell["outputs"] = [
            output | {"text": ""} if output.get("name") in removed else output  # MyST-NB may warn
            for output in outputs
            if "is building the font cache" not in output.get("text", "")
        ]
    return {**notebook, "cells": cells, "metadata": metadata}


class Notebook:
    """A chapter's source."""

    def __init__(self, path: Path, content: dict[str, Any]) -> None:
        self.path, self.name, self.content = path, path.stem, content
        # Our part of the metadata: `quick` and `page` values, and a full run's rough `seconds`.
        self.settings: dict[str, Any] = dict(content["metadata"].get(RECORD, {}))
        code = code_cells(content["cells"])
        self.code = "\n".join(cell["source"] for cell in code)
        # `Chapter` gives the parameters' names a meaning.
        self._is_chapter = bool(re.search(r"(?m)^[^#\"'\n]*\bChapter\(", self.code))
        # Those with the tag or, if a tool has stripped it, the first with the heading.
        tagged = [cell for cell in code if "parameters" in tags(cell)]
        headed = [cell for cell in code if cell["source"].startswith(HEADING)]
        self._parameter_cells = tagged or headed[:1]
        self.parameters = self._declared({})

        opening = (title_cell(content["cells"]) or prose(f"# {self.name}"))["source"]
        self.title = "".join(TITLE.findall(opening)[0]).strip()
        self.question = " ".join(TITLE.sub("", opening, 1).strip().split("\n\n")[-1].split())

    @classmethod
    def read(cls, path: Path) -> "Notebook":
        with reading(path):
            content = nbformat.reads(path.read_bytes(), as_version=4)
            for cell in content.cells:
                cell.source = cell.source.replace("\r\n", "\n")
            return cls(path, content)

    def _declared(self, overrides: Mapping[str, Any]) -> dict[str, Parameter]:
        source = "\n".join(rewritten(cell["source"], overrides) for cell in self._parameter_cells)
        return declared(source, by_name=self._is_chapter)

    def overrides(self, quick: bool, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The checked values that take the place of defaults: given, or else quick."""
        chosen = {**(self.settings.get("quick", {}) if quick else {}), **(given or {})}
        if chosen and not self._parameter_cells:
            raise ValueError(f"{self.path.name} has no cell with the tag 'parameters'")
        for name in chosen:
            require_known(f"parameter of {self.name}", name, self.parameters)
        return {name: self.parameters[name].read(value) for name, value in chosen.items()}

    def values(self, quick: bool = False, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Every parameter's checked value: given, or else quick, or else the default."""
        return self.values_with(self.overrides(quick, given))

    def values_with(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value once these are written into the cell."""
        found = self._declared(overrides)
        return {name: parameter.kept(parameter.default) for name, parameter in found.items()}

    def cells(self, overrides: Mapping[str, Any]) -> list[Cell]:
        """The cells, with these values in their parameters cell and no outputs."""
        cells = []
        for index, cell in enumerate(self.content["cells"]):
            if "injected-parameters" in tags(cell):  # an earlier run's, which would win over ours
                continue
            if any(cell is each for each in self._parameter_cells):
                cell = {**cell, "source": rewritten(cell["source"], overrides)}
            if cell["cell_type"] == "code":
                cell = {**cell, "outputs": [], "execution_count": None}
            cells.append({**cell, "id": f"cell-{index}"})
        return cells

    def as_saved(self) -> dict[str, Any]:
        """The notebook with the outputs that the file holds. None of them counts as a record."""
        cells = self.cells({})
        for cell in code_cells(cells):
            cell["outputs"] = self.content["cells"][number(cell) - 1].get("outputs", [])
            for output in cell["outputs"]:
                output.get("metadata", {}).pop(RECORD, None)
        language = {"name": "python", "pygments_lexer": "ipython3"}
        return as_notebook(cells, {"language_info": language} | self.content["metadata"])
