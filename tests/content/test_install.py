"""The package away from its checkout: from a wheel, from a git URL, and from a reader's copy."""

import os
import re
import shlex
import shutil
import sys

import pytest
import yaml
from books import ROOT, claims, commit, pdf_text, run
from installs import ADDRESS, ALONE, environment, package, pip

from bats_book.builder import downloads
from bats_book.builder.config import Repository

pytestmark = pytest.mark.slow


def test_the_wheels_book_passes_its_check_whatever_kernels_are_registered(installed, quick_build):
    log = run(installed / "env/bin/bats-book", "check", cwd=installed, **ALONE)
    assert f"all {len(claims(quick_build / 'claims.json'))} claims match the quick-scale" in log


def test_a_git_url_installs_what_the_wheel_does_and_knows_its_commit(installed, tmp_path):
    python, repository = environment(tmp_path / "env"), installed / "repository"
    pip(python, f"git+{ADDRESS}", repository=repository)
    assert package(python) == package(installed / "env/bin/python") != {}
    script = (
        "from bats_book.builder import gathering as g, source; print(g.commit(source.PACKAGED))"
    )
    known = run(python, "-c", script, cwd=tmp_path, **ALONE)
    assert known == run("git", "rev-parse", "HEAD", cwd=repository)


@pytest.fixture(scope="module")
def copy(installed, tmp_path_factory):
    """A reader's copy, made by the wheel and committed."""
    folder = tmp_path_factory.mktemp("copy") / "my book"
    run(installed / "env/bin/bats-book", "copy", folder, cwd=installed, **ALONE)
    commit(folder)
    return folder


def documented_installs():
    """Those of the manual, with the lines that it gets once the repository is known."""
    manual = (ROOT / "book" / "rerun.md").read_text()
    assert downloads.INSTALL_MARK in manual
    manual += downloads.install_lines(Repository("github.com", "OWNER/NAME", "main"))
    return re.findall(r"^(?:python -m |%)?pip install (.*)", manual, re.MULTILINE)


@pytest.mark.parametrize("line", documented_installs())
def test_a_documented_line_installs_a_copy_as_the_version_it_came_from(
    line, copy, installed, tmp_path
):
    python = environment(tmp_path / "env")
    pip(python, *shlex.split(line), repository=copy)
    theirs, ours = package(python), package(installed / "env/bin/python")
    different = [name.name for name in {*ours, *theirs} if ours.get(name) != theirs.get(name)]
    assert different == ["pyproject.toml"]


def test_a_copy_has_all_that_its_workflow_uses(copy):
    workflow = yaml.safe_load((copy / ".github" / "workflows" / "book.yml").read_text())
    steps = workflow["jobs"]["build"]["steps"]
    assert not (copy / ".ci").exists()
    (command,) = (step["run"] for step in steps if "run" in step and "!=" not in step["if"])
    assert "bats-book check" in run(*command.split(), "--dry-run", cwd=copy)


def test_the_pdf_has_every_claim_and_no_manual(site):
    if not (site.parent / "bats-book.pdf").exists():
        (pytest.fail if "CI" in os.environ else pytest.skip)("needs BATS_BOOK_SITE, with a PDF")
    text = pdf_text(site.parent)
    for words in "Figure 4", "Theorem 5", "The paper says:", "Solution", "Scorecard":
        assert words in text
    assert "??" not in text and "--allow-warnings" not in text
    assert text.count("Rule to pass") == len(claims(site.parent / "claims.json"))


def test_compiled_code_is_cached_from_a_read_only_install(tmp_path):
    home = tmp_path
    library = home / "locked" / "bats_core"
    shutil.copytree(ROOT / "bats_core", library, ignore=shutil.ignore_patterns("__pycache__"))
    for path in list(library.rglob("__init__.py")):
        path.with_name("__pycache__").touch()  # a file stops root too, which modes do not
    script = (
        "import bats_core as b; from numba.core import event\n"  # Numba's documented events
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    b.search(b.Tree([0, 1]), b.UCT(), 9)\n"
        "print('compiled' if compiled.buffer else 'loaded')"
    )
    variables = ALONE | {
        "PYTHONPATH": library.parent,
        "HOME": home,
        "XDG_CACHE_HOME": home / "cache",
    }
    first, second = (run(sys.executable, "-c", script, cwd=home, **variables) for _ in range(2))
    assert (first, second) == ("compiled\n", "loaded\n")
    assert list(home.glob("cache/**/*.nbi"))
