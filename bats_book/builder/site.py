"""Laying out the book's pages: the templates of `book/`, and the chapters."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from .. import BuildError, markup
from ..claims import GRADES, VERDICTS
from . import chapters, pages, rendering
from .arguments import usage
from .execution import Job, Result, as_notebook
from .files import copy_file, copy_tree, read_json, read_text, read_yaml, write_json

_QUICK = "**Quick build.** The numbers come from small runs, not the paper's scale."


def repository(source: Path) -> tuple[str, str] | None:
    """The public GitHub repository as ("owner/name", branch), if one is configured."""
    settings = read_yaml(source / "_config.yml").get("repository") or {}
    url = os.environ.get("BATS_BOOK_REPOSITORY") or settings.get("url")
    if not url:
        return None
    if found := re.fullmatch(r"https://github\.com/([\w.-]+/[\w.-]+?)(\.git)?/?", str(url)):
        return found[1], quote(str(settings.get("branch") or "main"), safe="")
    raise ValueError(f"the repository URL must be https://github.com/OWNER/NAME, got {url!r}")


def _install_line(public: tuple[str, str]) -> str:
    """No extra: Colab has all that a chapter needs, and must keep its own kernel."""
    return markup.code("%pip install git+https://github.com/{}@{}".format(*public))


def _buttons(name: str, public: tuple[str, str] | None, can_rerun: bool) -> str:
    links, note = [f"{{download}}`Download the notebook <notebooks/{name}.ipynb>`"], ""
    if public:
        (project, branch), path = public, f"notebooks/{quote(name)}.ipynb"
        links += [
            f"[Binder](https://mybinder.org/v2/gh/{project}/{branch}?labpath={path})",
            f"[Colab](https://colab.research.google.com/github/{project}/blob/{branch}/{path})",
        ]
        note = f"\n\nOn Colab, first run {_install_line(public)}."
    if can_rerun:
        links.append("[Change the parameters](rerun.md)")
    return markup.directive(
        "only", "html", markup.directive("div", "bats-buttons", " ".join(links) + note)
    )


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


def write_downloads(
    source: Path, results: Mapping[str, Result], findings: chapters.Findings, folder: Path
) -> None:
    """The executed notebooks, as a reader gets them."""
    folder.mkdir(exist_ok=True)
    public = repository(source)
    note = f"On Colab, first run {_install_line(public)} in a cell." if public else ""
    for name, result in results.items():
        cells = chapters.download(name, result.content["cells"], note, findings)
        write_json(folder / f"{name}.ipynb", {**result.content, "cells": cells})


def lay_out(
    source: Path,
    stage: Path,
    folder: Path,
    jobs: Mapping[str, Job],
    results: Mapping[str, Result],
    findings: chapters.Findings,
    facts: Mapping[str, Any],
) -> None:
    """Write every page into ``folder``. Those of `book/` are templates that see ``facts``."""
    copy_tree(source / "book", folder)
    copy_tree(stage, folder)
    rendering.configure(read_yaml(source / "_config.yml"), folder)
    for name in jobs:
        (folder / f"{name}.md").unlink(missing_ok=True)
    notice = _QUICK if facts["quick"] else ""
    full = [name for name in results if "quick" not in jobs[name].notebook.settings]
    if notice and full:
        notice += f" Only {', '.join(map(markup.code, full))} ran at full size."
    _fill_in_templates(folder, pages.banner(notice), {"jobs": jobs, "results": results, **facts})

    public, can_rerun = repository(source), (folder / "rerun.md").exists()
    for name, job in jobs.items():
        if name in results:
            content = results[name].content
            banner, buttons = _banners(job, facts["quick"]), _buttons(name, public, can_rerun)
        else:
            content = as_notebook([cell for cell in job.cells if cell["cell_type"] != "code"], {})
            absent = "This build left the chapter out, so its results are missing."
            banner, buttons = pages.banner(f"**Not executed.** {absent}"), ""
        cells = chapters.page(name, content["cells"], banner, buttons, findings, folder)
        write_json(folder / f"{name}.ipynb", {**content, "cells": cells})
        _copy_what_it_shows(job, json.dumps(cells, ensure_ascii=False), folder)


def _copy_what_it_shows(job: Job, text: str, folder: Path) -> None:
    """The pictures and other files beside a notebook that its page names."""
    for path in job.notebook.neighbours():
        inner = path.relative_to(job.notebook.path.parent).as_posix()
        named = inner in text or quote(inner) in text
        if named and path.suffix not in (".md", ".ipynb") and not (folder / inner).exists():
            copy_file(path, folder / inner)


def _fill_in_templates(folder: Path, notice: str, facts: Mapping[str, Any]) -> None:
    templates = jinja2.Environment(  # braces belong to TeX and MyST
        "<%", "%>", "<<", ">>", "<#", "#>", trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    templates.globals.update(
        markup=markup,
        pages=pages,
        verdicts=VERDICTS,
        grades=GRADES,
        tex=rendering.TEX_PACKAGES,
        usage=usage,
        measurements={path.stem: read_json(path) for path in folder.glob("measurements/*.json")},
    )
    templates.filters["code"] = markup.code
    for path in sorted(folder.glob("*.md")):
        try:
            text = templates.from_string(read_text(path)).render(facts)
        except (jinja2.TemplateError, ArithmeticError, LookupError, TypeError) as error:
            raise BuildError(f"book/{path.name} could not be filled in: {error}") from None
        path.write_bytes(chapters.under_title(text, notice).encode())
