"""The package away from its checkout."""

import json
import os
import shutil
import sys
import sysconfig
from pathlib import Path

from books import ROOT, commit, run, write

from bats_book.builder import files
from bats_book.builder.copying import PACKAGES, PROJECT
from bats_book.builder.source import PARTS

ADDRESS = "https://github.com/OWNER/NAME"
ALONE = {"PYTHONPATH": "", "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": ""}


def environment(folder):
    """A new one, which borrows our packages but not our editable install. Returns its Python."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "python"


def pip(python, *arguments, repository):
    """Install our package alone, from inside a repository to which `ADDRESS` leads."""
    git = {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": 1,
        "GIT_CONFIG_KEY_0": f"url.{repository.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": ADDRESS,
    }
    options = "--ignore-installed", "--no-deps", "--no-build-isolation", "--no-compile"
    return run(python, "-m", "pip", "install", *options, *arguments, cwd=repository, **ALONE | git)


def package(python):
    """The bytes of each of our files in an environment."""
    (packages,) = Path(python).parents[1].glob("lib/*/site-packages")
    found = (path for name in PACKAGES for path in (packages / name).rglob("*") if path.is_file())
    return {p.relative_to(packages): p.read_bytes() for p in found if "__pycache__" not in p.parts}


def build_from_a_wheel(home):
    """Leaves a `repository` of the project, an `env` with its wheel, and the quick `_build`."""
    for name in *PACKAGES, *PARTS, *PROJECT, "README.md", "LICENSE":
        (home / "repository" / name).parent.mkdir(parents=True, exist_ok=True)
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copyfile
        copy(ROOT / name, home / "repository" / name)
    commit(home / "repository")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", "repository", cwd=home)
    pip(environment(home / "env"), *home.glob("dist/*.whl"), repository=home / "repository")

    broken = {"argv": ["false"], "display_name": "Broken", "language": "python"}
    write(home / "jupyter" / "kernels" / "python3" / "kernel.json", json.dumps(broken))
    # Other tests have an install compile the loops and the live kernels, so this one reuses ours.
    (packages,) = home.glob("env/lib/*/site-packages")
    for path in ROOT.glob("bats_core/**/*.nb[ci]"):
        files.copy(path, packages / path.relative_to(ROOT))
    if site := os.environ.get("BATS_BOOK_SITE"):
        for store in Path(site).parent.glob(".bats-book/live"):
            shutil.copytree(store, home / "_build" / ".bats-book" / "live")
    command = home / "env" / "bin" / "bats-book", "build", "--quick"
    run(*command, cwd=home, JUPYTER_DATA_DIR=home / "jupyter", **ALONE)
