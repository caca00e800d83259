"""Collecting what the notebooks made: their figures, their data and `claims.json`."""

import json
import platform
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from bats_core._support.cores import cores

from .. import BuildError
from ..claims import plain
from .execution import Job, Result, versions
from .files import copy_tree, write_json

CLAIMS_FORMAT = 1


def gather(
    source: Path, stage: Path, jobs: Mapping[str, Job], results: Mapping[str, Result], quick: bool
) -> dict[str, Any]:
    """Put the notebooks' products in ``stage``. Returns what the book's pages may quote."""
    claims: dict[str, Any] = {}
    figures: dict[str, Any] = {}

    def add(found: dict[str, Any], key: str, entry: dict[str, Any]) -> None:
        if key in found:
            raise BuildError(f"{key!r} is recorded twice, the second time in {entry['notebook']}")
        found[key] = entry

    for name, result in results.items():
        for claim in (record["claim"] for record in result.records("claim")):
            link = f"{name}.html#claim-{claim['id']}"
            add(claims, claim["id"], {**claim, "notebook": name, "link": link})
        for figure in result.records("figure"):
            add(figures, figure["name"], {**figure, "notebook": name})
        for part in "figures", "data":
            copy_tree(result.folder / part, stage / part)
    for claim in claims.values():
        claim["same_as_title"] = claims.get(claim["same_as"], {}).get("title", "")
    executed = {
        name: {
            "fingerprint": jobs[name].notebook.fingerprint(),
            "parameters": {key: _recorded(value) for key, value in jobs[name].values.items()},
        }
        for name in results
    }
    scale = "quick" if quick else "full"
    content = {"format": CLAIMS_FORMAT, "scale": scale, "notebooks": executed}
    write_json(stage / "claims.json", {**content, "claims": list(claims.values())})
    return {
        "claims": claims,
        "figures": figures,
        "quick": quick,
        "commit": _commit(source),
        "versions": versions(),
        "machine": f"{platform.system()} on {platform.machine()}, {cores()} cores",
    }


def _recorded(value: Any) -> Any:
    """A parameter's value for `claims.json`; its Python source if it is no number, text or list."""
    try:
        return plain(value)
    except TypeError:
        return repr(value)


def _commit(source: Path) -> str:
    """The commit of the checkout, or the one that the package was installed from."""
    if (source / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            found = subprocess.run(describe, cwd=source, capture_output=True, check=True, text=True)
            return found.stdout.strip().replace("-dirty", ", with uncommitted changes")
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("bats-book").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return "unknown (not built from a git checkout)"
