"""Laying out the book's pages and handing them to Jupyter Book."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from threading import Event
from typing import Any
from urllib.parse import quote

import jinja2
import yaml

from . import BuildError, markup, pages, processes
from .arguments import usage
from .claims import VERDICTS
from .execution import Job, Result
from .source import copy_tree, read_json, read_text, read_yaml, write_json

PDF = "bats-book.pdf"
TEX_PACKAGES = (
    "texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf latexmk "
    "xindy tex-gyre"
)


def require_tex() -> None:
    """Say what to install if a PDF cannot be made."""
    if missing := [tool for tool in ("xelatex", "latexmk", "make") if not shutil.which(tool)]:
        raise ValueError(
            f"--pdf needs {' and '.join(missing)}. On Debian or Ubuntu: apt-get install "
            f"make {TEX_PACKAGES}. Elsewhere, install TeX Live or MacTeX."
        )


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
    return '%pip install "bats-book[book] @ git+https://github.com/{}@{}"'.format(*public)


def _buttons(name: str, public: tuple[str, str] | None) -> str:
    links, note = [f"{{download}}`Download the notebook <notebooks/{name}.ipynb>`"], ""
    if public:
        (project, branch), path = public, f"notebooks/{quote(name)}.ipynb"
        links += [
            f"[Binder](https://mybinder.org/v2/gh/{project}/{branch}?labpath={path})",
            f"[Colab](https://colab.research.google.com/github/{project}/blob/{branch}/{path})",
        ]
        note = f"\n\nOn Colab, first run {markup.code(_install_line(public))}."
    links.append("[Change the parameters](rerun.md)")
    return markup.directive(
        "only", "html", markup.directive("div", "bats-buttons", " ".join(links) + note)
    )


def _banner(text: str) -> str:
    return markup.directive("div", "bats-banner", text) if text else ""


def _chapter(job: Job, result: Result | None, quick: bool, public: tuple[str, str] | None) -> str:
    notebook = job.notebook
    if result is None:
        prose = [cell for cell in notebook.content["cells"] if cell["cell_type"] == "markdown"]
        absent = "**Not executed.** This build left the chapter out, so its results are missing."
        return pages.chapter(prose, _banner(absent), "")
    usual = notebook.values(quick)
    changed = [f"{name} = {value!r}" for name, value in job.values.items() if value != usual[name]]
    banner = f"**Changed parameters:** {', '.join(map(markup.code, changed))}." if changed else ""
    return pages.chapter(result.content["cells"], _banner(banner), _buttons(notebook.name, public))


def write_notebooks(source: Path, results: Mapping[str, Result], folder: Path) -> None:
    """The executed notebooks. With a public repository, each says how to get the library."""
    folder.mkdir()
    public = repository(source)
    for name, result in results.items():
        cells = list(result.content["cells"])
        if public:
            text = f"To install the library, run {markup.code(_install_line(public))} in a cell."
            cells.insert(
                1, {"cell_type": "markdown", "id": "install", "metadata": {}, "source": text}
            )
        write_json(folder / f"{name}.ipynb", {**result.content, "cells": cells})


def lay_out(
    source: Path,
    stage: Path,
    folder: Path,
    jobs: Mapping[str, Job],
    results: Mapping[str, Result],
    facts: Mapping[str, Any],
) -> None:
    """Write every page into ``folder``. Those of `book/` are templates that see ``facts``."""
    copy_tree(source / "book", folder)
    copy_tree(stage, folder)
    config = read_yaml(source / "_config.yml")
    config.pop("repository", None)  # the buttons are ours; the theme's would link to these copies
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    templates = jinja2.Environment(  # braces belong to TeX and MyST
        "<%", "%>", "<<", ">>", "<#", "#>", trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    helpers = {"markup": markup, "pages": pages, "verdicts": VERDICTS, "tex": TEX_PACKAGES}
    measurements = {path.stem: read_json(path) for path in folder.glob("measurements/*.json")}
    templates.globals.update(helpers, usage=usage, measurements=measurements)
    templates.filters["code"] = markup.code
    texts = {}
    for path in sorted(folder.glob("*.md")):
        try:
            template = templates.from_string(read_text(path))
            texts[path] = template.render(jobs=jobs, results=results, **facts)
        except jinja2.TemplateError as error:
            raise BuildError(f"book/{path.name} could not be filled in: {error}") from None
    public = repository(source)
    for name, job in jobs.items():
        texts[folder / f"{name}.md"] = _chapter(job, results.get(name), facts["quick"], public)
    notice = _banner("**Quick build.** The numbers come from small runs, not the paper's scale.")
    for path, text in texts.items():
        if facts["quick"]:
            text = re.sub(
                r"^# .*\n", lambda title: f"{title[0]}\n{notice}\n", text, count=1, flags=re.M
            )
        path.write_bytes(text.encode())


def render(folder: Path, stage: Path, pdf: bool) -> None:
    """Build the site, or the PDF, with warnings as errors, and move it to ``stage``."""
    options = ["build", ".", "-q", "-W", "--keep-going", "--builder", "pdflatex" if pdf else "html"]
    variables = {"LATEXMKOPTS": "-interaction=nonstopmode -halt-on-error"}
    status, log = processes.command(
        "jupyter_book.cli.main:main", options, folder, Event(), variables
    )
    made = folder / "_build" / (f"latex/{PDF}" if pdf else "html")
    if status or not made.exists():
        lines = log.replace(f"{folder}{os.sep}", "").splitlines()
        faults = [line for line in lines if re.search(r"WARNING|ERROR|CRITICAL|^! |^l\.\d", line)]
        details = "".join(f"\n    {line}" for line in faults[:20] or lines[-20:])
        raise BuildError(f"Jupyter Book could not build the {'PDF' if pdf else 'site'}:{details}")
    made.rename(stage / made.name)
