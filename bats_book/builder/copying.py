"""`bats-book copy`: a book of one's own, which is ready to be pushed and published.

The library is on no index, so the copy takes it along. Readers then install it from the copy's
repository, in the version that made the pages.
"""

import json
import os
from pathlib import Path

from ..live.runtime import PINS
from . import files, note, say
from .source import INSTALLED, PARTS, locate

PACKAGES = ["bats_core", "bats_book"]
PROJECT = (
    "_toc.yml",
    "pyproject.toml",
    "constraints.txt",
    "environment.yml",
    *PINS,
    "Makefile",
    ".gitignore",
    ".github/workflows/book.yml",
)
README = """# A copy of bats-book

`make book` builds the site, `make serve` shows it, and `make lab` opens the notebooks. `library/`
holds their code. [The command's page](book/command.md#copy) says how to publish the book.
"""


def copy(source: Path, target: Path) -> None:
    """Copy a book's source, and the library that is running. No file is overwritten."""
    for part in *PARTS, "library":
        if os.path.lexists(target / part):
            raise ValueError(f"{target / part} already exists; copy into another folder")
        if target.resolve().is_relative_to(source / part):
            raise ValueError(f"{target} is inside the book's source; copy into another folder")
    for part in PARTS:
        files.copy(source / part, target / part)
    for package in PACKAGES:
        for path in (Path(__file__).parents[2] / package).glob("[!.]*"):
            if path.name not in ("source", "__pycache__"):  # a wheel keeps its book in the first
                files.copy(path, target / "library" / package / path.name)

    texts = {name: files.read_text(locate(*INSTALLED) / name) for name in (*PROJECT, "LICENSE")}
    inner = json.dumps([f"library/{package}" for package in PACKAGES])
    texts["pyproject.toml"] = texts["pyproject.toml"].replace(json.dumps(PACKAGES), inner)
    for name, text in {**texts, "README.md": README}.items():
        if os.path.lexists(target / name):
            note(f"{target / name} is there already, so the book's own is left out")
        else:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(text.encode())
    say(f"copied; edit the files in {target}, and run 'bats-book build' there")
