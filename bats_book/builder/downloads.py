"""A chapter's notebook as a reader downloads it, and the ways from a page to a rerun."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote, urljoin

from .. import markup
from .config import Repository
from .execution import Result
from .files import write_json
from .notebook import Cell, is_glued, prose, tags, title_cell

INSTALL_MARK = "<!-- from the repository -->"  # no template, as the manual is also read unbuilt
_OWN_FOLDER = (
    "**To rerun this notebook,** run `pip install . matplotlib scipy` in your copy of the book's "
    "folder. Then open this file in Jupyter, and choose *Run All*."
)
_LINK = r"\]\((?P<file>[\w%./-]+\.(?:ipynb|md))"


def _install_line(public: Repository) -> str:
    """No extra: Colab has all that a chapter needs, and must keep its own kernel."""
    return f"%pip install {public.requirement}"


def install_lines(public: Repository) -> str:
    """What takes the place of `INSTALL_MARK`."""
    shell = markup.fenced("bash", f'pip install "bats-book[book] @ {public.requirement}"')
    colab = markup.fenced("text", _install_line(public))
    return f"Or install from the repository:\n\n{shell}\n\nOn Colab:\n\n{colab}"


def buttons(name: str, public: Repository | None, can_rerun: bool) -> str:
    """The links under a chapter's title, and a line on how to get the library."""
    links = [f"{{download}}`Download the notebook <notebooks/{name}.ipynb>`"]
    note = "To rerun this chapter, run `make lab` in your copy of the book's folder."
    if public:
        links.append(f"[Source]({public.file(f'notebooks/{name}.ipynb')})")
        note = f"The download installs what it needs from <{public.address}>."
    if public and public.host == "github.com":
        project, branch = public.project, quote(public.branch, safe="")
        path = quote(f"{public.folder}notebooks/{name}.ipynb")
        if public.suits_binder:
            links.append(f"[Binder](https://mybinder.org/v2/gh/{project}/{branch}?labpath={path})")
        colab = f"https://colab.research.google.com/github/{project}/blob/{quote(public.branch)}"
        links.append(f"[Colab]({colab}/{path})")
        note = f"On Colab, first run {markup.code(_install_line(public))}."
    if can_rerun:
        links.append("[Change the parameters](rerun.md)")
    body = f"{' '.join(links)}\n\n{note}"
    return markup.directive("only", "html", markup.directive("div", "bats-buttons", body))


def write(public: Repository | None, results: Mapping[str, Result], folder: Path) -> None:
    """The executed notebooks. Their prose gets no verdicts, since a rerun may change those."""
    folder.mkdir(exist_ok=True)
    for name, result in results.items():
        own = result.content["cells"]
        cells = [_alone(cell, public) for cell in own if not _is_install_note(cell)]
        if public or len(cells) < len(own):
            cells.insert(1 if title_cell(cells[:1]) else 0, _install_cell(public))
        write_json(folder / f"{name}.ipynb", {**result.content, "cells": cells})


def _is_install_note(cell: Cell) -> bool:
    return cell["cell_type"] == "markdown" and "install" in tags(cell)


def _install_cell(public: Repository | None) -> Cell:
    """With a repository, *Run All* is all that a reader has to do."""
    marked = {"id": "install", "metadata": {"tags": ["install", "remove-cell"]}}
    if not public:
        return prose(_OWN_FOLDER) | marked
    code = (
        "# Install the book's library, unless it is there already\n"
        "from importlib.util import find_spec\n\n"
        'if not find_spec("bats_book"):\n'
        f"    {_install_line(public)} matplotlib scipy"
    )
    return {"cell_type": "code", "source": code, "outputs": [], "execution_count": None, **marked}


def _alone(cell: Cell, public: Repository | None) -> Cell:
    """A cell without the values that it glued for a page, and with links that lead somewhere."""
    if cell["cell_type"] == "code":
        return {**cell, "outputs": [each for each in cell["outputs"] if not is_glued(each)]}
    if not public or cell["cell_type"] != "markdown":
        return cell
    here = public.file("notebooks/")
    text = markup.outside_code(_LINK, lambda to: f"]({urljoin(here, to['file'])}", cell["source"])
    return {**cell, "source": text}
