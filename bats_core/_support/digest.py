"""Fingerprints of source code, for whatever is kept until that code changes."""

import hashlib
from pathlib import Path

CORE = Path(__file__).parents[1]


def source_digest(*patterns: str, folder: Path = CORE) -> str:
    """A fingerprint of the files that match, whatever their line endings."""
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(folder.glob(pattern), key=Path.as_posix):
            digest.update(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
