"""Step 5, publish: moving a finished build into the output folder, over no one else's files."""

import os
import re
import signal
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from . import PRIVATE
from .files import digest, names_in, read_json, write_json

_PUBLISHED = f"{PRIVATE}.json"  # the last build's files and their digests; a `clean` leaves it
_MOVING = f"{PRIVATE}/files.json"  # files that are ours whatever they hold, as a move was cut short


def _ours(out: Path) -> dict[str, str | None]:
    """The files that builds made, each with its digest if that is known."""
    found = read_json(out / _PUBLISHED) if (out / _PUBLISHED).exists() else {}
    found |= dict.fromkeys(read_json(out / _MOVING) if (out / _MOVING).exists() else [])
    # A damaged list must not lead outside the folder.
    return {name: found[name] for name in found if not re.search(r"^/|(^|/)\.\./|^\w:", name)}


def require_free(out: Path, names: Iterable[str]) -> None:
    """Refuse to go on if writing these files would destroy somebody's work."""
    ours = _ours(out)
    for name in names:
        path = out / name
        nearest = next(each for each in [path, *path.parents] if os.path.lexists(each))
        is_free = nearest.is_dir() if nearest != path else name in ours and path.is_file()
        if not is_free:
            raise ValueError(
                f"{nearest} is in the way and no build made it; move it or change --out"
            )
        if nearest == path and ours[name] not in (None, digest(path)):
            raise ValueError(f"{path} has been edited since a build made it; move it or delete it")
        if not os.access(path.parent if nearest == path else nearest, os.W_OK):
            raise ValueError(f"cannot write to {path.parent}; allow that or change --out")


def publish(finished: Path, out: Path) -> None:
    """Replace the last build's files by those in ``finished``."""
    new, old = names_in(finished), set(_ours(out))
    require_free(out, sorted(new | old))
    write_json(finished / _PUBLISHED, {name: digest(finished / name) for name in sorted(new)})
    with ExitStack() as afterwards:
        for kind in signal.SIGINT, signal.SIGTERM:  # nothing may interrupt the move
            afterwards.callback(signal.signal, kind, signal.signal(kind, signal.SIG_IGN))
        write_json(out / _MOVING, sorted(new | old))
        for name in *new, _PUBLISHED:
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(finished / name, out / name)
        for name in old - new:
            with suppress(OSError):  # already gone, or the folder is not empty
                (out / name).unlink()
                os.removedirs((out / name).parent)
        (out / _MOVING).unlink()
