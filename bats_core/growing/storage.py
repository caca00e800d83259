"""The file of a saved search: versioned JSON, written atomically."""

import json
import os
import secrets
import shutil
from pathlib import Path
from typing import Any

FORMAT = "bats-book optimizer"
VERSION = 1
REQUIRED = ("bounds", "reward_range", "policy", "seed", "asked", "expanded", "rewards")

FilePath = str | os.PathLike[str]


def write(path: FilePath, fields: dict[str, Any]) -> None:
    """Replace the file in one step, so that a crash leaves the old one or the new one."""
    entries = {"format": FORMAT, "version": VERSION, **fields}.items()
    lines = [f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in entries]
    target = Path(path).resolve()  # through a symbolic link, not over it
    draft = target.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write("{\n" + ",\n".join(lines) + "\n}\n")
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def read(path: FilePath) -> dict[str, Any]:
    """The file's fields, which include the required ones."""
    fields = json.loads(Path(path).read_bytes())
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ValueError(f'it was not written by Optimizer.save: "format" is not "{FORMAT}"')
    if fields.get("version") != VERSION:
        raise ValueError(
            f"it has version {fields.get('version')!r}, and this release reads version {VERSION}"
        )
    if missing := [name for name in REQUIRED if name not in fields]:
        raise ValueError(f"it lacks {', '.join(map(json.dumps, missing))}")
    return fields
