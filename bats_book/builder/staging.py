"""Step 2, stage: a folder that stock Jupyter Book builds, made from the source and the results."""

import filecmp
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml

from .. import live, markup
from . import chapters, downloads, editable, files, note, pages, settings, templates
from .config import Config
from .execution import Job
from .notebook import Notebook, as_notebook, prose, without_removed

LINES_PER_CELL = 10_000  # MyST-NB counts a notebook's lines as if cell n began at n times this
_QUICK = "**Quick build.** The numbers come from small runs, not the paper's scale."


def lay_out(config: Config, facts: Mapping[str, Any], products: Path, draft: Path) -> None:
    """Write every page into ``draft``, and the downloads among the ``products``.

    The Markdown pages of `book/` are templates that see ``facts``.
    """
    book, jobs, results = config.source / "book", facts["jobs"], facts["results"]
    downloads.write(config.repository, results, products / "notebooks")
    files.copy(book, draft)
    files.copy(products, draft)

    options = settings.for_the_stage(
        config,
        bats_chapters={name: name in results for name in jobs},
        bats_live_folder=live.folder() if facts["live"] else "",
        bats_python_folder=facts["python"] or "",
        bats_made_by=facts["key"],
    )
    for name, content in ("_config.yml", options), ("_toc.yml", files.read_yaml(book / "_toc.yml")):
        (draft / name).write_text(yaml.safe_dump(content, sort_keys=False))
    for name in (f"{name}.{suffix}" for name in jobs for suffix in ("md", "rst", "ipynb")):
        if (book / name).exists():
            note(f"book/{name} is skipped, as a notebook has the same name")
            (draft / name).unlink()
    for name in files.names_in(draft):
        if name.endswith(".ipynb") and (book / name).exists():
            notebook = Notebook.read(book / name)
            saved = without_removed(notebook.as_saved(), config.execution(notebook))
            files.write_json(draft / name, saved)
    templates.fill_in(book, draft, pages.banners(_notices(facts)), facts)
    for job in jobs.values():
        _write_chapter(job, facts, draft)


def _write_chapter(job: Job, facts: Mapping[str, Any], draft: Path) -> None:
    name, banners, buttons, code = job.notebook.name, [], "", ""
    if result := facts["results"].get(name):
        content, banners = result.content, list(_banners(job, facts["quick"]))
        buttons = downloads.buttons(name, facts["repository"], (draft / "rerun.md").exists())
        code = editable.mark(job, content["cells"]) if facts["python"] else ""
    elif job.options["mode"] == "off":  # the extension adds its banner
        content = without_removed(job.notebook.as_saved(), job.options)
    else:
        content = as_notebook([cell for cell in job.cells if cell["cell_type"] != "code"], {})
        banners = ["**Not executed.** This build left the chapter out, so its results are missing."]
    numbered = chapters.page(name, content["cells"], buttons, facts, draft)
    numbered.append((1, prose(code + pages.banners(banners))))
    cells = [{**cell, "id": f"cell-{index}"} for index, (_, cell) in enumerate(numbered)]
    starts = [number * LINES_PER_CELL for number, _ in numbered]  # for Sphinx's warnings
    metadata = {**content["metadata"], "source_map": starts}
    files.write_json(draft / f"{name}.ipynb", {**content, "cells": cells, "metadata": metadata})
    text = unquote(json.dumps(cells, ensure_ascii=False))
    _copy_what_it_shows(job.notebook.path.parent, text, draft)


def _banners(job: Job, quick: bool) -> Iterator[str]:
    if quick:
        full = "**Full size.** This chapter has no quick values, so it ran with its defaults."
        yield _QUICK if "quick" in job.notebook.settings else full
    usual = job.notebook.values(quick)
    changed = [name for name, value in job.values.items() if repr(value) != repr(usual[name])]
    if lines := [markup.code(f"{name} = {job.values[name]!r}") for name in changed]:
        yield f"**Changed parameters:** {', '.join(lines)}."


def _notices(facts: Mapping[str, Any]) -> Iterator[str]:
    """For the pages of `book/`, which may quote any chapter's results."""
    jobs, results = facts["jobs"], facts["results"]
    if facts["quick"]:
        full = [
            markup.code(name) for name in results if "quick" not in jobs[name].notebook.settings
        ]
        yield f"{_QUICK} Only {', '.join(full)} ran at full size." if full else _QUICK
    if absent := [markup.code(name) for name in jobs if name not in results]:
        yield f"**Partial build.** It has no results from {', '.join(absent)}."


def _copy_what_it_shows(folder: Path, text: str, draft: Path) -> None:
    """The pictures and other files beside a notebook that its page names."""
    for name in files.names_in(folder):
        if name.endswith((".md", ".ipynb")) or name not in text:
            continue
        if not (draft / name).exists():
            files.copy(folder / name, draft / name)
        elif not filecmp.cmp(folder / name, draft / name, shallow=False):
            note(f"the book has another {name}, which pages show in place of {folder / name}")


def update(stage: Path, draft: Path) -> bool:
    """Make the stage equal to the draft. A file that is so already keeps its time.

    Returns whether nothing changed but the text of pages, which is all that Sphinx always notices.
    """
    new, old = files.names_in(draft), {n for n in files.names_in(stage) if n[:7] != "_build/"}
    same, _, _ = filecmp.cmpfiles(draft, stage, new, shallow=False)
    for name in old - new:
        (stage / name).unlink()
    for name in new - set(same):
        shutil.rmtree(stage / name, ignore_errors=True)  # if it was a folder
        (stage / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(draft / name, stage / name)
    return new == old and all(name.endswith((".md", ".ipynb")) for name in new - set(same))
