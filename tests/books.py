"""Books for the tests: the real one, a miniature that builds in seconds, and ways to run them."""

import io
import json
import os
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
import yaml
from bs4 import BeautifulSoup

from bats_book import cli

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "bats_book"]

PARAMETERS = """# Parameters of this chapter
rounds = 2000  # Rounds
seeds = 30  # Runs
seed = 0  # Streams"""
BODY = """import matplotlib.pyplot as plt
import bats_core as bats
from bats_book import Chapter, mean

book = Chapter(globals())
runs = book.sweep(bats.Tree([0.2, 0.6]), bats.UCT(), rounds, seeds, seed=seed)
regret = mean(run.pseudo_regret for run in runs)
book.say(f"Played {rounds} rounds.")
book.figure("NAME", plt.figure(), caption="C", alt="A", data={"r": [r.regret for r in runs]})
book.claim("NAME", section=1, statement="S", paper="P", ours="O", rule="R", evidence="simulation",
           measured={"regret": regret}, holds=regret.below(rounds / 10))"""


def code(source, *tags, **metadata):
    metadata = {"tags": list(tags), **metadata}
    return dict(
        cell_type="code", source=source, metadata=metadata, outputs=[], execution_count=None
    )


def prose(source, *tags, **more):
    return dict(cell_type="markdown", source=source, metadata={"tags": list(tags)}, **more)


def save(source, name, *cells, **metadata):
    """Write a notebook as an older tool would, with no ids and only the metadata given."""
    path = source / "notebooks" / f"{name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(dict(cells=cells, metadata=metadata, nbformat=4, nbformat_minor=4)))
    return path


def write_notebook(source, name, *more, **metadata):
    """Write a small chapter with a figure and a claim, and then more code."""
    body = map(code, [BODY.replace("NAME", name[3:]), *more])
    save(
        source, name, prose(f"# {name}\n\nWhy?"), code(PARAMETERS, "parameters"), *body, **metadata
    )


def own_book(source, *names):
    """Our settings and styles around a reader's notebooks, which are yet to be saved."""
    (source / "notebooks").mkdir(parents=True)
    shutil.copytree(ROOT / "book" / "_static", source / "book" / "_static")
    for file in "_config.yml", "book/references.bib":
        shutil.copyfile(ROOT / file, source / file)
    config = source / "_config.yml"  # MathJax is most of a small site, and slow to copy
    config.write_text(config.read_text().replace("    - sphinx-mathjax-offline\n", ""))
    (source / "book" / "index.md").write_text("# Front\n")
    contents = {"format": "jb-book", "root": "index", "chapters": [{"file": n} for n in names]}
    (source / "book" / "_toc.yml").write_text(json.dumps(contents))
    return source


def configure(source, **sections):
    """Change some options of `_config.yml`."""
    config = yaml.safe_load((source / "_config.yml").read_text())
    for name, value in sections.items():
        config[name] = config.get(name, {}) | value if isinstance(value, dict) else value
    (source / "_config.yml").write_text(yaml.safe_dump(config))


def write(path, text, encoding="utf-8", newline=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding, newline=newline)


def article(source, name, out="_build"):
    """The body of a built page."""
    html = (source / out / "html" / f"{name}.html").read_text()
    return BeautifulSoup(html, "html.parser").select_one("article.bd-article")


def miniature(source):
    """Write a book of one small chapter and one plain notebook."""
    for part in "book", "notebooks":
        (source / part).mkdir(parents=True)
    (source / "_config.yml").write_text("only_build_toc_files: true\n")
    (source / "book" / "rerun.md").write_text("# Rerun\n")
    toc = "format: jb-book\nroot: index\nchapters: [file: 01_one, file: 02_two, file: rerun]\n"
    (source / "book" / "_toc.yml").write_text(toc)
    (source / "book" / "index.md").write_text("# Front\n\n<< claims | length >> claims.\n")
    write_notebook(source, "01_one")
    save(source, "02_two", prose("# Two"), code("print('first')"))
    return source


def run(*command, cwd=ROOT, status=0, **variables):
    """All that a command prints, once it has ended with the expected status."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def bats_book(*arguments, cwd, status=0, **variables):
    """The same for our own command, in this process."""
    printed = io.StringIO()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(printed), redirect_stderr(printed):
        patch.chdir(cwd)
        for name, value in variables.items():
            patch.setenv(name, str(value))
        ended = cli.main(list(map(str, arguments)))
    assert ended == status, printed.getvalue()
    return printed.getvalue()


def with_pdf():
    """The option that makes the PDF too, where there is TeX."""
    return ["--pdf"] if shutil.which("xelatex") else []


def pdf_text(out):
    program("xelatex")
    return " ".join(run(program("pdftotext"), "bats-book.pdf", "-", cwd=out).split())


def commit(folder):
    """Make a repository of a folder, and return its commit."""
    git = "git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"
    for step in "init --initial-branch=main", "add .", "commit --no-gpg-sign -m All":
        run(*git, *step.split(), cwd=folder)
    return run("git", "rev-parse", "HEAD", cwd=folder).strip()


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
