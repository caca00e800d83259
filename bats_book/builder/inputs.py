"""What the notebooks' results depend on, and whether it has changed.

Every file of the book's folder counts, but for the prose. So does any other that a kernel opens.
"""

import json
import os
import re
import sys
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from bats_core._support.digest import fingerprint, source_digest

from .. import BuildError
from . import PRIVATE
from .files import digest
from .kernel import WRITTEN, stamp

Opened = Mapping[str, Any]  # the "stamps" of a kernel's files, and the names of those "written"
_NO_INPUT = re.compile(r"(^|/)\.|\.log$|^notebooks/[^/]*\.ipynb$")  # hidden files, logs, chapters
_NAME_ONLY = "is there"
_LARGE = 10**7  # bytes, from which a file is known by its time and size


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
            for path in (folder / file for file in files):
                name = path.relative_to(self.source).as_posix()
                if _NO_INPUT.search(name) or not path.is_file():
                    continue
                if folder == self.source and path.suffix != ".py":  # one may be the build's log
                    found[name] = _NAME_ONLY
                else:
                    found[name] = digest(path) if path.stat().st_size < _LARGE else stamp(path)
        return found

    def opened(self, listing: str) -> Opened:
        """A kernel's list, at its end. Names start in the book's folder, so that it may move."""
        stamps, written = dict[str, str | None](), []
        for name, mark in map(json.loads, listing.splitlines()):
            path = Path(name)
            if is_inside := path.is_relative_to(self.source):
                name = path.relative_to(self.source).as_posix()
            if mark == WRITTEN or (mark is None and path.exists()):
                written.append(name)
                mark = stamp(path) if is_inside and not _NO_INPUT.search(name) else WRITTEN
            stamps.setdefault(name, mark)
        return {"stamps": {n: s for n, s in stamps.items() if s != WRITTEN}, "written": written}

    def touched(self, opened: Opened) -> set[str]:
        """The files that have been saved since a kernel read or made them."""

        def differs(name: str, then: str | None) -> bool:
            now = stamp(self.source / name)
            if name not in (".", "notebooks"):
                return now != then
            # The survey has the rest of these two folders, and lets a notebook write there.
            new_or_gone = {*str(now).split("/")} ^ {*str(then).split("/")}
            return any(each.endswith((".log", ".ipynb")) for each in new_or_gone)

        return {name for name, then in opened["stamps"].items() if differs(name, then)}

    def record(self, lists: list[Opened]) -> dict[str, Any]:
        """For `changed`, at a build's end. One that has read a file from before an edit fails."""
        after = self.survey()
        same = {name for name, now in after.items() if self.found.get(name) == now != _NAME_ONLY}
        for opened in lists:
            for name in self.touched(opened) - same - set(opened["written"]):
                if not os.path.isabs(name) and (self.source / name).is_file():
                    raise BuildError(f"{name} changed after a notebook had read it; build again")
        return {"survey": after | self.found, "lists": lists}

    def changed(self, record: Mapping[str, Any]) -> set[str]:
        """What is no longer as the build of this record found it."""
        edited = {name for name, _ in record["survey"].items() ^ self.found.items()}
        products = {name for opened in record["lists"] for name in opened["written"]}
        return (edited - products).union(*map(self.touched, record["lists"]))
