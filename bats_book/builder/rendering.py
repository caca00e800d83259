"""Handing the laid-out pages to Jupyter Book."""

import os
import re
import shutil
from copy import deepcopy
from pathlib import Path
from threading import Event
from typing import Any

import yaml

from .. import BuildError, live, processes
from .config import Repository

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
    "myst-nb.lexer",  # a notebook that never ran does not know its language
    "mystnb.unknown_mime_type",  # `outputs` has a note for these two
    "mystnb.mime_priority",
]
_EXTENSIONS = [f"{__package__}.{name}" for name in ("extension", "like_jupyter", "on_paper")]
_REFUSAL = f"{__package__}.refusal"
_SYNTAX = ["attrs_inline", "colon_fence", "dollarmath"]  # what `pages` writes
_USUAL_SYNTAX = ["linkify", "substitution", "tasklist"]  # the rest of Jupyter Book's default


def require_tex() -> None:
    """Say what to install if a PDF cannot be made."""
    if missing := [tool for tool in ("xelatex", "latexmk") if not shutil.which(tool)]:
        raise ValueError(
            f"--pdf needs {' and '.join(missing)}. On Debian or Ubuntu: apt-get install "
            f"{TEX_PACKAGES}. Elsewhere, install TeX Live or MacTeX."
        )


def configure(
    config: dict[str, Any], folder: Path, repository: Repository | None = None, **ours: Any
) -> None:
    """Write the book's `_config.yml` into ``folder``, with what every build needs.

    ``ours`` are the settings of our Sphinx extensions.
    """
    from sphinx.util import texescape

    def extend(parent: dict[str, Any], name: str, more: list[str]) -> None:
        parent[name] = list(dict.fromkeys([*(parent.get(name) or []), *more]))

    config = deepcopy(config)
    parse, sphinx = config.setdefault("parse", {}), config.setdefault("sphinx", {})
    settings = sphinx.setdefault("config", {})
    sphinx["recursive_update"] = True  # or `html_theme_options` would wipe out the other options
    config["repository"] = _for_the_theme(repository)
    if repository:
        link = f'<p>Source: <a href="{repository.address}">{repository.address}</a></p>'
        config.setdefault("html", {}).setdefault("extra_footer", link)

    # A list in `sphinx.config` takes the place of Jupyter Book's own, so ours goes where it counts.
    parse.setdefault("myst_enable_extensions", _USUAL_SYNTAX)
    for usual, name, more in [
        (parse, "myst_enable_extensions", _SYNTAX),
        (config, "exclude_patterns", ["notebooks"]),  # those are for download
        (settings, "suppress_warnings", _HARMLESS),
    ]:
        extend(settings if name in settings else usual, name, more)
    listed = [name for name in sphinx.get("extra_extensions", []) if name != _REFUSAL]
    sphinx["extra_extensions"] = [*listed, *_EXTENSIONS]

    # Papermill has run the notebooks, and not even one's own metadata may have it run again.
    settings |= {"nb_execution_mode": "off", "nb_execution_excludepatterns": ["*"]}
    config["execute"] = {"stderr_output": config.get("execute", {}).get("stderr_output", "show")}
    settings |= {"nb_render_markdown_format": "myst", "nb_merge_streams": True}
    settings |= {"bats_live_folder": live.folder(), **ours}
    settings["bats_source_folder"] = repository.folder if repository else ""

    # Jupyter Book documents these two options, but does not pass them on.
    settings.setdefault("myst_dmath_double_inline", parse.get("myst_dmath_double_inline", True))
    if style := config.get("bibtex_reference_style"):
        settings["bibtex_reference_style"] = style
    if title := config.get("title"):  # Jupyter Book would hand it to TeX as code
        texescape.init()
        document = config.setdefault("latex", {}).setdefault("latex_documents", {})
        document.setdefault("title", texescape.escape(title, "xelatex"))
    (folder / "_config.yml").write_text(yaml.safe_dump(config, sort_keys=False))


def _for_the_theme(repository: Repository | None) -> dict[str, str]:
    """An empty URL too must be given, or Jupyter Book's own repository takes its place."""
    if not repository or not repository.suits_the_theme:
        return {"url": ""}
    return {"url": repository.address, "branch": repository.branch}


def sphinx(folder: Path, builder: str) -> str:
    """Build ``"html"`` or ``"latex"`` under `_build`. Returns the log, which has the warnings."""
    options = ["build", ".", "-q", "--builder", builder]
    status, log = processes.command("jupyter_book.cli.main:main", options, folder, Event(), {})
    product = "site" if builder == "html" else "PDF"
    if status or "WARNING" in log:  # Sphinx only warns of a file that it could not write
        processes.require_room(log, f"the {product}", folder)
    if status:
        cause = log.partition("Traceback (most recent call last)")[0].strip() or log
        raise _failure(product, cause.splitlines()[-20:], folder)
    return log


def typeset(folder: Path) -> tuple[Path, list[str]]:
    """Make the PDF from Sphinx's LaTeX. Returns it, and the characters that its fonts lack."""
    latex = folder / "_build" / "latex"
    (main,) = (path for path in latex.glob("*.tex") if b"\\begin{document}" in path.read_bytes())
    options = ["-pdf", "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error", main.name]
    variables = {"XINDYOPTS": "-L english -C utf8 -M sphinx.xdy"}  # as in Sphinx's own Makefile
    latexmk = [shutil.which("latexmk") or "latexmk", *options]
    status, log = processes.program(latexmk, latex, Event(), variables)
    if status:
        processes.require_room(log, "the PDF", folder)
        faults = re.findall(r"^(?:! |l\.\d).*", log, re.MULTILINE)
        raise _failure("PDF", faults[:20] or log.splitlines()[-20:], folder)
    transcript = main.with_suffix(".log").read_text("utf-8", "replace")
    lacking = re.findall(r"Missing character: There is no (\S+)", transcript)
    return main.with_suffix(".pdf"), sorted(set(lacking))


def _failure(product: str, lines: list[str], folder: Path) -> BuildError:
    details = "".join(f"\n    {line}" for line in lines if line).replace(f"{folder}{os.sep}", "")
    return BuildError(f"Jupyter Book could not build the {product}:{details}")
