"""Run a chapter's cells in this process, without drawing. As a script, print its claims."""

import contextlib
import io
import json
import sys
from functools import lru_cache
from pathlib import Path
from unittest import mock

import matplotlib

from bats_book import chapter, games, pictures, processes
from bats_book.builder.notebook import Notebook, tags
from bats_book.builder.source import notebook_files
from bats_core import theory

NOTEBOOKS = {path.stem: Notebook.read(path) for path in notebook_files(Path(__file__).parents[1])}
# Exact calculations, which every run of a chapter would repeat.
shared = lru_cache(maxsize=None, typed=True)
SOLUTION = shared(games.Solution)
TIMES = {name: shared(getattr(theory, name)) for name in ("chain_visits", "hitting_time_tower")}


def execute(name, **given):
    """The claims at quick scale, and all else that is computed: figures' data, tables, prints."""
    *_, last = cell_by_cell(name, **given)
    return last


def picture(*arguments, data, **texts):
    """In place of showing a figure, print its data."""
    matplotlib.pyplot.close("all")
    print(pictures.as_csv(data))


def what_runs(name, **given):
    """The source of each code cell, but for the exercises' starters and solutions."""
    notebook = NOTEBOOKS[name]
    cells = notebook.cells(notebook.overrides(quick=True, given=given))
    code = (cell for cell in cells if cell["cell_type"] == "code")
    return [cell["source"] for cell in code if not {"starter", "solution"} & set(tags(cell))]


def cell_by_cell(name, namespace=None, /, **given):
    """What `execute` gives, as it stands after each cell."""
    matplotlib.use("agg")
    namespace, claims, printed = {} if namespace is None else namespace, {}, io.StringIO()

    def display(data, raw, metadata):
        if claim := metadata.get("bats_book", {}).get("claim"):
            claims[claim["id"]] = claim

    def table(book, columns):
        print([*map(list, columns.values())])

    for source in what_runs(name, **given):
        with (
            mock.patch.object(chapter, "display", display),
            mock.patch.multiple(chapter.Chapter, figure=picture, table=table),
            mock.patch.object(games, "Solution", SOLUTION),
            mock.patch.multiple(theory, **TIMES),
            contextlib.redirect_stdout(printed),
        ):
            exec(source, namespace)
        yield dict(claims), printed.getvalue()


if __name__ == "__main__":
    processes.spare_the_collector()
    print(json.dumps(execute(sys.argv[1])[0]))
