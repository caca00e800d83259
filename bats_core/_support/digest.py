"""Fingerprints for whatever is kept until its source changes."""

import hashlib
import json
from pathlib import Path
from typing import Any

CORE = Path(__file__).parents[1]


def fingerprint(*parts: Any) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def source_digest(*patterns: str, folder: Path = CORE) -> str:
    """A fingerprint of the files that match, whatever their line endings."""
    paths = (path for each in patterns for path in sorted(folder.glob(each), key=Path.as_posix))
    return fingerprint(*((path.name, path.read_text("latin-1")) for path in paths))
