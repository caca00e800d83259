"""Books for the tests: the real one, a miniature that builds in seconds, and ways to run them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "bats_core.companion"]

PARAMETERS = """# Parameters of this chapter
rounds = 2000  # Rounds
seeds = 30  # Runs
seed = 0  # Streams"""
BODY = """import matplotlib.pyplot as plt
import bats_core as bats
from bats_core.companion.chapter import Chapter
from bats_core.companion.estimates import mean

book = Chapter(globals())
runs = book.sweep(bats.Tree([0.2, 0.6]), bats.UCT(), rounds, seeds, seed=seed)
regret = mean(run.pseudo_regret for run in runs)
book.say(f"Played {rounds} rounds.")
book.figure("NAME", plt.figure(), caption="C", alt="A", data={"r": [r.regret for r in runs]})
book.claim("NAME", section=1, statement="S", paper="P", ours="O", rule="R", evidence="simulation",
           measured={"regret": regret}, holds=regret.below(rounds / 10))"""


def write_notebook(source, name, *more):
    new = nbformat.v4
    cells = [
        new.new_markdown_cell(f"# {name}\n\nWhy?"),
        new.new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        *map(new.new_code_cell, [BODY.replace("NAME", name[3:]), *more]),
    ]
    notebook = new.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    nbformat.write(notebook, source / "notebooks" / f"{name}.ipynb")


def miniature(source):
    """Write a book of two small chapters."""
    for part in "book", "notebooks":
        (source / part).mkdir(parents=True)
    config = 'only_build_toc_files: true\nexecute: {execute_notebooks: "off"}\n'
    (source / "_config.yml").write_text(config)
    (source / "book" / "rerun.md").write_text("# Rerun\n")
    toc = "format: jb-book\nroot: index\nchapters: [file: 01_one, file: 02_two, file: rerun]\n"
    (source / "book" / "_toc.yml").write_text(toc)
    (source / "book" / "index.md").write_text("# Front\n\n<< claims | length >> claims.\n")
    for name in "01_one", "02_two":
        write_notebook(source, name)
    return source


def run(*command, cwd=ROOT, status=0, **variables):
    """All that a command prints, once it has ended with the expected status."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def bats_book(*arguments, **options):
    return run(*COMMAND, *arguments, **options)


def files(folder, *parts):
    """The bytes of each file that a build has published."""
    found = [path for part in parts or ["[!.]*"] for path in folder.glob(part)]
    found += [inner for path in found for inner in path.rglob("*")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in found if path.is_file()}


def claims(path):
    return {claim["id"]: claim for claim in json.loads(path.read_text())["claims"]}


def program(*names):
    """The path of a system program. Without it a test is skipped, but never in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]}")
