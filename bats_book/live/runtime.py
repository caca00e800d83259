"""What a page needs to run Python: Pyodide, its wheels, this library and the editor.

The project's `package.json` pins all that is not ours.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from bats_core._support.digest import fingerprint, source_digest

from .. import BuildError, processes

CELLS = Path(__file__).with_name("cells")
LIBRARY = CELLS.parents[2]
PINS = "package.json", "package-lock.json"
PYODIDE = "pyodide.mjs pyodide.asm.mjs pyodide.asm.wasm pyodide-lock.json python_stdlib.zip"
ESBUILD = "node_modules/esbuild/bin/esbuild"
OURS = ["bats_core/**/*.py", "bats_book/live/cell.py"]
OURS += [f"bats_book/{name}.py" for name in ("__init__", "exercises", "games")]
PACKAGES = {"bats_core", "bats_book.exercises", "bats_book.games", "numpy", "mpmath"}
PACKAGES |= sys.stdlib_module_names  # with those, all that a cell can import


def _call(folder: Path, program: str, *words: str, **variables: str) -> None:
    if not (path := shutil.which(program)):
        raise BuildError(f"{program} is missing: install Node.js")
    status, log = processes.run([path, *words], folder, variables)
    if status:
        raise BuildError(f"{program} {' '.join(words[:3])} failed:{processes.tail(log)}")


def fetch(project: Path, store: Path) -> Path:
    """The folder of the pinned packages. One in ``store`` is reused, so a rebuild works offline."""
    kept = store / source_digest(*PINS, folder=project)
    if not kept.exists():
        shutil.rmtree(store, ignore_errors=True)
        store.mkdir(parents=True)
        draft = Path(tempfile.mkdtemp(dir=store))
        for name in PINS:
            shutil.copyfile(project / name, draft / name)
        _call(draft, "npm", "ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund")
        wheels = json.loads((project / PINS[0]).read_bytes())["config"]["wheels"]
        _call(draft, sys.executable, "-m", "pip", "download", "--no-deps", *wheels)
        draft.rename(kept)
    _call(kept, "node", ESBUILD, "--version")  # `install` must not be the first to miss it
    return kept


def install(fetched: Path, site: Path) -> str:
    """Add it all to a site. Returns its folder in `_static`, whose name is its version."""
    ours = source_digest(*OURS, "bats_book/live/cells/*", "bats_book/live/web/*", folder=LIBRARY)
    target = site / "_static" / f"python-{fingerprint(fetched.name, ours)}"
    target.mkdir(parents=True)
    modules, wheels = fetched / "node_modules", sorted(fetched.glob("*.whl"))
    interpreter = (modules / "pyodide" / name for name in PYODIDE.split())
    for path in *interpreter, *wheels, CELLS / "worker.mjs":
        shutil.copyfile(path, target / path.name)
    with ZipFile(target / "library.zip", "w") as archive:
        for path in sorted(path for pattern in OURS for path in LIBRARY.glob(pattern)):
            undated = ZipInfo(path.relative_to(LIBRARY).as_posix())
            archive.writestr(undated, path.read_bytes(), ZIP_DEFLATED)
    archives = [*(path.name for path in wheels), "library.zip"]
    (target / "archives.json").write_text(json.dumps(archives))
    bundle = str(CELLS / "cells.js"), "--bundle", "--minify", f"--outdir={target}"
    _call(fetched, "node", ESBUILD, *bundle, NODE_PATH=str(modules))
    return target.name
