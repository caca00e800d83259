"""Reading and writing files, with errors that name them."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever goes wrong in reading a file is bad input."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"cannot read {path}: {error}") from None


def read_text(path: Path) -> str:
    with reading(path):
        return path.read_text("utf-8-sig")


def read_json(path: Path) -> Any:
    with reading(path):
        return json.loads(path.read_bytes())


def read_yaml(path: Path, as_typed: bool = False) -> dict[str, Any]:
    """Lines of ``name: value``. With ``as_typed``, values such as ``007`` and ``no`` stay text."""
    with reading(path):
        content = yaml.load(path.read_bytes(), yaml.BaseLoader if as_typed else yaml.SafeLoader)
        if not isinstance(content or {}, dict):
            raise ValueError("it must hold lines of the form 'name: value'")
        return content or {}


def digest(path: Path) -> str:
    with reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def write_json(path: Path, content: Any) -> None:
    """Write JSON that reads well and compares well. If that fails, the old file stays."""
    draft = path.with_name(f".{path.name}.new")
    draft.write_bytes(json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n")
    draft.replace(path)


def names_in(folder: Path) -> set[str]:
    """The files at any depth of a folder."""
    paths = (Path(at, name) for at, _, names in os.walk(folder, followlinks=True) for name in names)
    return {path.relative_to(folder).as_posix() for path in paths}


def copy(source: Path, target: Path) -> None:
    """Copy a file, or a folder without what tools keep in it. The copy is always writable."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        for path in source.glob("[!.]*"):
            if path.name != "__pycache__":
                copy(path, target / path.name)
    else:
        shutil.copyfile(source, target)
