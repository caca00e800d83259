"""Handing the laid-out pages to Jupyter Book."""

import os
import re
import shutil
from pathlib import Path
from threading import Event
from typing import Any

import yaml

from .. import BuildError, live, processes

PDF = "bats-book.pdf"
TEX_PACKAGES = (
    "texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf latexmk "
    "xindy tex-gyre"
)
# Warnings fail a build, but not these, which ordinary notebooks cause.
_HARMLESS = [
    "myst.domains",  # as in every Jupyter Book
    "myst.header",  # a heading that skips a level
    "misc.highlighting_failure",
    "mystnb.unknown_mime_type",  # such an output's plain text is shown
    "mystnb.mime_priority",  # HTML has no place in the PDF
]
_SYNTAX = ["attrs_inline", "colon_fence", "dollarmath"]  # what `pages` writes
_USUAL_SYNTAX = ["linkify", "substitution", "tasklist"]  # the rest of Jupyter Book's default


def require_tex() -> None:
    """Say what to install if a PDF cannot be made."""
    if missing := [tool for tool in ("xelatex", "latexmk") if not shutil.which(tool)]:
        raise ValueError(
            f"--pdf needs {' and '.join(missing)}. On Debian or Ubuntu: apt-get install "
            f"{TEX_PACKAGES}. Elsewhere, install TeX Live or MacTeX."
        )


def configure(config: dict[str, Any], folder: Path) -> None:
    """Write the book's `_config.yml` into ``folder``, with what every build needs."""

    def section(parent: dict[str, Any], name: str) -> dict[str, Any]:
        parent[name] = dict(parent.get(name) or {})
        return parent[name]

    def extend(parent: dict[str, Any], name: str, more: list[str]) -> None:
        parent[name] = list(dict.fromkeys([*(parent.get(name) or []), *more]))

    config = dict(config)
    config.pop("repository", None)  # the buttons are ours; the theme's would link to these copies
    extend(config, "exclude_patterns", ["notebooks"])  # those are for download
    section(config, "execute")["execute_notebooks"] = "off"
    parse, sphinx = section(config, "parse"), section(config, "sphinx")
    parse.setdefault("myst_enable_extensions", _USUAL_SYNTAX)
    extend(parse, "myst_enable_extensions", _SYNTAX)
    extend(sphinx, "extra_extensions", [f"{__package__}.extension"])
    settings = section(sphinx, "config")
    settings |= {"nb_render_markdown_format": "myst", "nb_merge_streams": True}
    settings["bats_live_folder"] = live.folder()
    extend(settings, "suppress_warnings", _HARMLESS)
    (folder / "_config.yml").write_text(yaml.safe_dump(config, sort_keys=False))


def site(folder: Path) -> Path:
    """Build the site, and return its folder."""
    _jupyter_book(folder, "html", "site")
    return folder / "_build" / "html"


def pdf(folder: Path) -> Path:
    """Build the PDF, and return it."""
    _jupyter_book(folder, "latex", "PDF")
    latex = folder / "_build" / "latex"
    (main,) = (path for path in latex.glob("*.tex") if b"\\begin{document}" in path.read_bytes())
    options = ["-pdf", "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error", main.name]
    variables = {"XINDYOPTS": "-L english -C utf8 -M sphinx.xdy"}  # as in Sphinx's own Makefile
    latexmk = [shutil.which("latexmk") or "latexmk", *options]
    _require_success(*processes.program(latexmk, latex, Event(), variables), folder, "PDF")
    return main.with_suffix(".pdf")


def _jupyter_book(folder: Path, builder: str, product: str) -> None:
    options = ["build", ".", "-q", "-W", "--keep-going", "--builder", builder]
    outcome = processes.command("jupyter_book.cli.main:main", options, folder, Event(), {})
    _require_success(*outcome, folder, product)


def _require_success(status: int, log: str, folder: Path, product: str) -> None:
    if not status:
        return
    processes.require_room(log, f"the {product}", folder)
    # The line numbers are those of a copy with more cells, and would mislead.
    log = re.sub(r"\.ipynb:\d+:", ".ipynb:", log.replace(f"{folder}{os.sep}", ""))
    lines = log.splitlines()
    faults = [line for line in lines if re.search(r"WARNING|ERROR|CRITICAL|^! |^l\.\d", line)]
    details = "".join(f"\n    {line}" for line in faults[:20] or lines[-20:])
    raise BuildError(f"Jupyter Book could not build the {product}:{details}")
