"""What the notebooks made: their figures, their data and `claims.json`; and how they made it."""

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
from . import checking, files, inputs
from .execution import Job, Result


def gather(
    source: Path, jobs: Mapping[str, Job], results: Mapping[str, Result], quick: bool, out: Path
) -> dict[str, Any]:
    """Put the notebooks' products in ``out``. Returns what the book's pages may quote."""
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
            for path in result.folder.glob(f"*/{figure['name']}.*"):
                files.copy(path, out / path.relative_to(result.folder))
    for claim in claims.values():
        claim["same_as_title"] = claims.get(claim["same_as"], {}).get("title", "")
    quick = quick and any("quick" in jobs[name].notebook.settings for name in results)
    content = {
        "format": checking.FORMAT,
        "scale": "quick" if quick else "full",
        "notebooks": {
            name: checking.entry(jobs[name].notebook, jobs[name].values) for name in results
        },
        "claims": list(claims.values()),
    }
    files.write_json(out / "claims.json", content)
    return {
        "jobs": jobs,
        "results": results,
        "claims": claims,
        "figures": figures,
        "quick": quick,
        "commit": commit(source),
        "versions": inputs.versions(),
        "machine": f"{platform.system()} on {platform.machine()}, {cores()} cores",
    }


def commit(source: Path) -> str:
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
