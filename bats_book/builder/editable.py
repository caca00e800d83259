"""The cells that a reader can edit and run in the page, and the exercises among them."""

import ast
import json
import re
from collections.abc import Iterator
from typing import Any

from .. import BuildError, markup
from ..exercises import NOT_YET, RIGHT
from ..live.cell import needed
from ..live.runtime import PACKAGES
from . import note
from .execution import Job, Result
from .notebook import EDITABLE, Cell, code_cells, number, tags

_ALONE = {"starter", "solution", "skip-execution", "raises-exception"}  # no later cell needs these


def _verdicts(cell: Cell) -> set[str]:
    printed = "".join(output.get("text", "") for output in cell["outputs"])
    return set(re.findall(f"(?m)^(?:{re.escape(RIGHT)}|{NOT_YET})", printed))


def fair_exercises(name: str, result: Result) -> int:
    """Their number. Each starter must have failed its check, and its solution passed."""
    groups: list[list[Cell]] = []
    for cell in code_cells(result.content["cells"]):
        if "starter" in tags(cell):
            groups.append([cell])
        elif "solution" in tags(cell) and groups:
            groups[-1].append(cell)
    for starter, *solutions in groups:
        place = f"notebooks/{name}.ipynb, cell {number(starter)}"
        if NOT_YET not in _verdicts(starter):
            raise BuildError(f"{place}: a cell with the tag 'starter' must fail its check")
        if set().union(*map(_verdicts, solutions)) != {RIGHT}:
            raise BuildError(f"{place}: the solution after this exercise must pass its check")
    return len(groups)


def _lacking(source: str, earlier: list[str]) -> Iterator[str]:
    """What a cell would import that a page does not have."""
    try:
        trees = [ast.parse(source), *(step.node for step in needed(source, earlier))]
    except SyntaxError:
        yield "IPython"
        return
    for node in (node for tree in trees for node in ast.walk(tree)):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
            if not PACKAGES & {parts[0], ".".join(parts[:2])}:
                yield ".".join(parts[:2])


def mark(job: Job, cells: list[Cell]) -> str:
    """Tag each editable cell with its place in the chapter's code, and return that code as MyST."""
    code, used = list[dict[str, Any]](), 0
    for cell, own in zip(code_cells(cells), code_cells(job.page_cells), strict=True):
        earlier = [each["source"] for each in code if each["shared"]]
        code.append({"source": own["source"], "shared": not _ALONE & set(tags(cell))})
        if not EDITABLE & set(tags(cell)):
            continue
        if lacking := sorted(set(_lacking(own["source"], earlier))):
            place = f"notebooks/{job.notebook.name}.ipynb, cell {number(cell)}"
            note(f"{place} stays plain code, as a page has no {' or '.join(lacking)}")
        else:
            used = len(code)
            cell["metadata"] = {**cell["metadata"], "tags": [*tags(cell), f"bats-{used - 1}"]}
    text = json.dumps(code[:used]).replace("<", "\\u003c")
    script = f'<script type="application/json" id="bats-code">{text}</script>'
    return markup.directive("raw", "html", script) if used else ""
