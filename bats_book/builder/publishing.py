"""Moving a finished build into the output folder, touching only files that a build made."""

import os
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .files import read_json, write_json

PRIVATE = ".bats-book"  # in the output folder: the list of our files, kept results, scratch space


def _ours(out: Path) -> set[str]:
    listing = out / PRIVATE / "files.json"
    names = read_json(listing) if listing.exists() else []
    return {name for name in names if not Path(name).is_absolute() and ".." not in Path(name).parts}


def _remember(out: Path, names: set[str]) -> None:
    write_json(out / PRIVATE / "files.json", sorted(names))


def require_free(out: Path, names: Iterable[str]) -> None:
    """Refuse to go on if writing these files would destroy one that no build made."""
    ours = _ours(out)
    for name in names:
        path = out / name
        blockers = [parent for parent in path.parents if parent.is_file()]
        if path.is_dir() or (os.path.lexists(path) and name not in ours):
            blockers.append(path)
        if blockers:
            raise ValueError(
                f"{blockers[0]} is in the way and no build made it; move it or change --out"
            )
        folder = next(parent for parent in path.parents if parent.exists())
        if not os.access(folder, os.W_OK):
            raise ValueError(f"cannot write to {folder}; allow that or change --out")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    before = {kind: signal.signal(kind, signal.SIG_IGN) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def publish(stage: Path, out: Path) -> None:
    """Replace the last build's files by those in ``stage``."""
    new = {path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()}
    require_free(out, sorted(new))
    old = _ours(out)
    with _uninterrupted():
        _remember(out, old | new)  # should the power fail, the next build still knows its own
        for name in new:
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(stage / name, out / name)
        for name in old - new:
            with suppress(OSError):  # already gone, or the folder is not empty
                (out / name).unlink()
                os.removedirs((out / name).parent)
        _remember(out, new)
