"""Laying out the book's pages: the templates of `book/`, and the chapters."""

import filecmp
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import yaml

from .. import markup
from . import chapters, downloads, pages, rendering, templates
from .config import Config
from .execution import Job, Result, as_notebook, say
from .files import copy_file, copy_tree, is_plain_utf8, read_text, read_yaml, visible, write_json
from .messages import LINES_PER_CELL

_QUICK = "**Quick build.** The numbers come from small runs, not the paper's scale."


def _assignments(values: Mapping[str, Any]) -> list[str]:
    return [f"{name} = {value!r}" for name, value in values.items()]


def _banners(job: Job, quick: bool) -> str:
    notebook, texts = job.notebook, []
    if quick:
        full = "**Full size.** This chapter has no quick values, so it ran with its defaults."
        texts.append(_QUICK if "quick" in notebook.settings else full)
    usual = _assignments(notebook.values(quick))
    if changed := [line for line in _assignments(job.values) if line not in usual]:
        texts.append(f"**Changed parameters:** {', '.join(map(markup.code, changed))}.")
    return "\n\n".join(map(pages.banner, texts))


def lay_out(
    source: Path,
    config: Config,
    stage: Path,
    folder: Path,
    jobs: Mapping[str, Job],
    results: Mapping[str, Result],
    findings: chapters.Findings,
    facts: Mapping[str, Any],
) -> None:
    """Write every page into ``folder``. Those of `book/` are templates that see ``facts``."""
    _copy_as_utf8(source / "book", folder)
    copy_tree(stage, folder)
    listed = {"bats_chapters": list(jobs), "bats_executed": list(results)}
    rendering.configure(config.options, folder, config.repository, **listed)
    for name in jobs:
        for suffix in ".md", ".rst":
            (folder / f"{name}{suffix}").unlink(missing_ok=True)
    notice = "\n\n".join(map(pages.banner, _notices(jobs, results, facts["quick"])))
    known = {"jobs": jobs, "results": results, "repository": config.repository, **facts}
    templates.fill_in(source / "book", folder, notice, known)

    public, can_rerun = config.repository, (folder / "rerun.md").exists()
    for name, job in jobs.items():
        banner, buttons = "", ""
        if name in results:
            content = results[name].content
            banner = _banners(job, facts["quick"])
            buttons = downloads.buttons(name, public, can_rerun)
        elif config.excludes(job.notebook.path):  # `like_jupyter` adds its banner
            language = {"name": "python", "pygments_lexer": "ipython3"}
            content = as_notebook(job.notebook.saved_cells(), {"language_info": language})
        else:
            content = as_notebook([cell for cell in job.cells if cell["cell_type"] != "code"], {})
            absent = "This build left the chapter out, so its results are missing."
            banner = pages.banner(f"**Not executed.** {absent}")
        numbered = chapters.page(name, content["cells"], banner, buttons, findings, folder)
        cells = [{**cell, "id": f"cell-{index}"} for index, (_, cell) in enumerate(numbered)]
        starts = [number * LINES_PER_CELL for number, _ in numbered]  # for Sphinx's warnings
        metadata = {**content["metadata"], "source_map": starts}
        write_json(folder / f"{name}.ipynb", {**content, "cells": cells, "metadata": metadata})
        _copy_what_it_shows(job, json.dumps(cells, ensure_ascii=False), folder)


def _copy_as_utf8(book: Path, folder: Path) -> None:
    """Sphinx and its extensions read no UTF-16, and some of them no byte-order mark."""
    copy_tree(book, folder)
    for path in visible(book):
        if path.suffix in (".ipynb", ".rst", ".bib") and not is_plain_utf8(path):
            (folder / path.relative_to(book)).write_bytes(read_text(path).encode())
    (folder / "_toc.yml").write_text(yaml.safe_dump(read_yaml(book / "_toc.yml"), sort_keys=False))


def _notices(jobs: Mapping[str, Job], results: Mapping[str, Result], quick: bool) -> Iterator[str]:
    """For the pages of `book/`, which may quote any chapter's results."""

    def named(names: list[str]) -> str:
        return ", ".join(map(markup.code, names))

    if quick:
        full = [name for name in results if "quick" not in jobs[name].notebook.settings]
        yield f"{_QUICK} Only {named(full)} ran at full size." if full else _QUICK
    if absent := [name for name in jobs if name not in results]:
        yield f"**Partial build.** It has no results from {named(absent)}."


def _copy_what_it_shows(job: Job, text: str, folder: Path) -> None:
    """The pictures and other files beside a notebook that its page names."""
    for path in job.notebook.neighbours():
        inner = path.relative_to(job.notebook.path.parent).as_posix()
        if path.suffix in (".md", ".ipynb") or not (inner in text or quote(inner) in text):
            continue
        if not (folder / inner).exists():
            copy_file(path, folder / inner)
        elif not filecmp.cmp(path, folder / inner, shallow=False):
            say(f"note: the book has another {inner}, which pages show in place of {path}")
