"""The book's source: `_config.yml`, `book/` and `notebooks/`, and the parameters given to it."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml
from sphinx_external_toc.parsing import parse_toc_data

from ..parameters import require_known
from .files import read_yaml, reading
from .notebook import Notebook

PACKAGED = Path(__file__).parents[1] / "source"  # only in an installed wheel
INSTALLED = PACKAGED, *Path(__file__).parents[2:4]  # or a checkout, or a copy around `library/`
PARTS = ("_config.yml", "book", "notebooks")
_SPHINXS_PAGES = {"search", "genindex", "py-modindex"}


def locate(*candidates: Path) -> Path:
    """The first of these folders that holds a book."""
    for candidate in candidates:
        if all((candidate / part).exists() for part in (*PARTS, "book/_toc.yml")):
            return candidate.resolve()
    raise ValueError(f"{candidates[0]} does not hold the book's source ({', '.join(PARTS)})")


def notebook_files(source: Path) -> list[Path]:
    """Every notebook that could be a chapter."""
    return sorted((source / "notebooks").glob("[!.]*.ipynb"))


def notebooks(source: Path) -> dict[str, Notebook]:
    """The chapters, by name: the notebooks that the table of contents lists."""
    path, files = source / "book" / "_toc.yml", notebook_files(source)
    entries = read_yaml(path)
    with reading(path):
        contents = parse_toc_data(entries)
    listed = {re.sub(r"\.(md|ipynb|rst)$", "", file) for file in contents}
    names = {file.stem for file in files}
    for name in sorted(listed - names):
        if not any((source / "book" / f"{name}.{end}").exists() for end in ("md", "ipynb", "rst")):
            raise ValueError(
                f"book/_toc.yml lists {name!r}, which is neither a page in book/ nor a notebook "
                "directly in notebooks/"
            )
    pages = names | {page.stem for page in (source / "book").glob("*.md")}
    listed |= {name for name in pages for glob in contents.globs() if fnmatchcase(name, glob)}
    for name in listed:
        if name.lower() in _SPHINXS_PAGES:
            raise ValueError(f"the site has a page {name!r} of its own; give yours another name")
    return {file.stem: Notebook.read(file) for file in files if file.stem in listed}


def select(names: Sequence[str], word: str) -> str:
    """The one notebook that its name, its path, its number or a part of its name stands for."""
    stem = Path(word).name.removesuffix(".ipynb")
    if stem in names:
        return stem
    # First its whole number or all that follows the number, and failing that any part.
    found = [name for name in names if stem.zfill(2) in (name, *name.split("_", 1))]
    if not found and not stem.isdigit():
        found = [name for name in names if stem.lower().replace("-", "_") in name.lower()]
    if len(found) > 1:
        raise ValueError(f"{word!r} could mean {' or '.join(found)}")
    if not found:
        require_known("notebook", stem, names)
    return found[0]


def read_settings(path: Path) -> dict[str, Any]:
    """A file of parameters. Their defaults, not YAML, decide what ``007`` or ``no`` means."""
    settings = read_yaml(path, as_typed=True)
    top = yaml.compose(path.read_bytes())
    for mapping in [top, *(value for _, value in top.value)] if settings else []:
        names = [key.value for key, _ in mapping.value] if mapping.id == "mapping" else []
        for name in names:
            if names.count(name) > 1:  # YAML would keep the last without a word
                raise ValueError(f"{name} is set twice in {path}")
    return settings


def assign(
    chapters: Mapping[str, Notebook], selected: Sequence[str], settings: Sequence[Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Share settings out among the notebooks. Later ones win.

    A plain entry goes to every selected notebook that has the parameter. A section under a
    notebook's name goes to that notebook, and wins over the plain entries beside it.
    """
    given: dict[str, dict[str, Any]] = {name: {} for name in chapters}
    known = {parameter for name in selected for parameter in chapters[name].parameters}
    for entries in settings:
        sections_last = sorted(entries.items(), key=lambda item: isinstance(item[1], dict))
        for key, value in sections_last:
            if isinstance(value, dict) and key not in known:
                given[select(list(chapters), key)] |= value
                continue
            require_known("parameter", key, known)
            for name in selected:
                if key in chapters[name].parameters:
                    given[name][key] = value
    return given
