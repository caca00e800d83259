"""What the notebooks' results depend on, and whether it has changed.

Every file of the book's folder counts, but for the prose. So does any other that a kernel opens.
"""

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from bats_core._support.digest import source_digest

from .. import BuildError
from . import PRIVATE
from .files import digest
from .kernel import WRITTEN, stamp

Stamps = Mapping[str, str | None]
_NO_INPUT = re.compile(r"^\.|\.log$")  # hidden files and logs
_LARGE = 10**7  # bytes, from which a file is known by its time and size


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


@cache
def versions() -> dict[str, str]:
    """Python's version, and that of every installed distribution."""
    records = [each.metadata for each in metadata.distributions()]  # parsed anew on every access
    found = {(each["Name"] or "").lower().replace("_", "-"): each["Version"] for each in records}
    return {"python": sys.version.split()[0], **dict(sorted(found.items()))}


def _belongs_to_a_tool(folder: Path) -> bool:
    """Such as a cache, a virtual environment or a build's output."""
    by_name = folder.name[0] == "." or folder.name in ("__pycache__", "node_modules", "_build")
    return by_name or any(os.path.exists(folder / mark) for mark in ("pyvenv.cfg", PRIVATE))


class Inputs:
    """The library and the files of a book's folder, as they are when this is made."""

    def __init__(self, source: Path, out: Path) -> None:
        self.source, self._skipped = source, (source / "book", out.resolve())
        self.found = self.survey()
        self.key = fingerprint(self.found, versions())

    def survey(self) -> dict[str, str | None]:
        """A digest of each, but for the pages and the chapters."""
        book = source_digest("**/*.py", folder=Path(__file__).parents[1])
        found: dict[str, str | None] = {"the library": source_digest("**/*.py") + book}
        for name, inner, files in os.walk(self.source):
            folder = Path(name)
            wanted = (folder / each for each in inner if folder / each not in self._skipped)
            inner[:] = [each.name for each in wanted if not _belongs_to_a_tool(each)]
            for path in (folder / file for file in files if not _NO_INPUT.search(file)):
                name = path.relative_to(self.source).as_posix()
                if folder == self.source and path.suffix != ".py":  # one may be the build's log
                    found[name] = "is there"
                elif path.is_file() and (folder, path.suffix) != (
                    self.source / "notebooks",
                    ".ipynb",
                ):
                    found[name] = digest(path) if path.stat().st_size < _LARGE else stamp(path)
        return found

    def opened(self, listing: str) -> Stamps:
        """A kernel's list. Names start in the book's folder where they can, so that it may move."""
        found = {}
        for name, mark in map(json.loads, listing.splitlines()):
            path = Path(name)
            if path in (self.source, self.source / "notebooks"):  # saving prose would stamp them
                continue
            if path.is_relative_to(self.source):
                name = path.relative_to(self.source).as_posix()
            found[name] = WRITTEN if mark is None and path.exists() else mark
        return found

    def touched(self, opened: Stamps) -> set[str]:
        """The files that have been saved since a kernel read them."""
        read = (name for name in opened if opened[name] != WRITTEN)
        return {name for name in read if opened[name] != stamp(self.source / name)}

    def record(self, lists: Iterable[Stamps]) -> dict[str, Any]:
        """For `changed`, at a build's end. One that has read a file from before an edit fails."""
        after, opened = self.survey(), dict[str, str | None]()
        edited = {name for name, then in self.found.items() if after.get(name) != then}
        for each in lists:
            if stale := self.touched(each) & edited:
                raise BuildError(f"{min(stale)} changed after a notebook had read it; build again")
            opened.update(each)
        return {"survey": after | self.found, "opened": opened}

    def changed(self, record: Mapping[str, Any]) -> set[str]:
        """What is no longer as the build of this record found it."""
        edited = {name for name, _ in record["survey"].items() ^ self.found.items()}
        products = {name for name, mark in record["opened"].items() if mark == WRITTEN}
        return edited - products | self.touched(record["opened"])
