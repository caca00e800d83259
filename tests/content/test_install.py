"""The package away from its checkout: from a wheel, a git URL and `environment.yml`."""

import json
import re
import shlex
import shutil
import sys

import pytest
import yaml
from books import ROOT, claims, files, program, run

from bats_book.builder import downloads
from bats_book.builder.config import Repository

pytestmark = pytest.mark.slow
PACKAGE = "bats_core bats_book book notebooks _config.yml _toc.yml pyproject.toml constraints.txt"
RESULTS = "data", "figures", "claims.json"


@pytest.fixture(scope="module", autouse=True)
def away_from_the_checkout():
    with pytest.MonkeyPatch.context() as patch:
        # pip compiles nothing here, so Python must be free to keep the bytecode of what it imports.
        for name in "PYTHONPATH", "NUMBA_CACHE_DIR", "PYTHONDONTWRITEBYTECODE":
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with a repository of the project, and a new environment that holds its wheel."""
    home = tmp_path_factory.mktemp("install") / "dossier d'été"
    (home / "repository").mkdir(parents=True)
    for name in [*PACKAGE.split(), "README.md", "LICENSE", ".gitignore"]:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copyfile
        copy(ROOT / name, home / "repository" / name)
    git = "git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"
    for step in (
        ["init", "--initial-branch=main"],
        ["add", "."],
        ["commit", "--no-gpg-sign", "-m", "All"],
    ):
        run(*git, *step, cwd=home / "repository")
    run(sys.executable, "-m", "build", "--outdir", "dist", "repository", cwd=home)
    run(sys.executable, "-m", "venv", "env", cwd=home)
    pip(home, "-c", "repository/constraints.txt", f"{next(home.glob('dist/*.whl'))}[book]")
    return home


def pip(home, *arguments, folder=".", env="env"):
    """Install with the pip that comes with this Python. The manual's git URL leads to our copy."""
    git = {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": 1,
        "GIT_CONFIG_KEY_0": f"url.{(home / 'repository').as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://github.com/OWNER/NAME",
    }
    python = home / env / "bin/python"
    return run(python, "-m", "pip", "install", "--no-compile", *arguments, cwd=home / folder, **git)


def documented_installs():
    """Those of the manual, with the lines that it gets once the repository is known."""
    manual = (ROOT / "book" / "rerun.md").read_text()
    assert downloads.INSTALL_MARK in manual
    manual += downloads.install_lines(Repository("github.com", "OWNER/NAME", "main", ""))
    return re.findall(r"^(?:python -m |%)?pip install (.*)", manual, re.MULTILINE)


@pytest.mark.parametrize("line", documented_installs())
def test_a_documented_line_installs_the_package(line, home):
    folder = "." if "git+" in line else "repository"
    log = pip(home, "--force-reinstall", "--no-deps", *shlex.split(line), folder=folder)
    assert "Successfully installed bats-book" in log


def test_the_wheel_makes_the_same_book_whatever_kernels_are_registered(home, quick_build):
    kernel = home / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Broken", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    run(home / "env/bin/bats-book", "build", "--quick", cwd=home, JUPYTER_DATA_DIR=home / "jupyter")
    run(home / "env/bin/bats-book", "check", cwd=home)
    ours, theirs = files(home / "_build", *RESULTS), files(quick_build, *RESULTS)
    assert [name for name in {*ours, *theirs} if ours.get(name) != theirs.get(name)] == []
    assert "figures/figure-3.svg" in ours


def test_compiled_code_is_cached_from_a_read_only_install(home):
    library = home / "locked" / "bats_core"
    shutil.copytree(ROOT / "bats_core", library, ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(library.rglob("__init__.py")):
        package.with_name("__pycache__").touch()  # a file stops root too, which modes do not
    script = (
        "import bats_core as b; from numba.core import event\n"  # Numba's documented events
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    b.search(b.Tree([0, 1]), b.UCT(), 9)\n"
        "print('compiled' if compiled.buffer else 'loaded')"
    )
    variables = {"PYTHONPATH": library.parent, "HOME": home, "XDG_CACHE_HOME": home / "cache"}
    first, second = (run(sys.executable, "-c", script, cwd=home, **variables) for _ in range(2))
    assert (first, second) == ("compiled\n", "loaded\n")
    assert list(home.glob("cache/**/*.nbi"))


def test_a_git_url_makes_the_whole_book_and_its_pdf(home):
    program("xelatex"), program("pdftotext")
    pip(home, "--force-reinstall", "--no-deps", f"git+{(home / 'repository').as_uri()}")
    run(home / "env/bin/bats-book", "build", "--quick", "--pdf", cwd=home)
    run(home / "env/bin/bats-book", "check", cwd=home)
    commit = run("git", "rev-parse", "HEAD", cwd=home / "repository").strip()
    assert commit in (home / "_build" / "html" / "provenance.html").read_text()
    text = " ".join(run("pdftotext", "_build/bats-book.pdf", "-", cwd=home).split())
    for words in "Figure 4", "Theorem 5", "The paper says:", "Solution":
        assert words in text
    assert "??" not in text
    assert text.count("Rule to pass") == len(claims(home / "_build" / "claims.json"))
    assert "Scorecard" in text and "usage: bats-book" not in text


def test_the_pip_section_of_the_conda_environment(home):
    dependencies = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    (home / "repository" / "section.txt").write_text("\n".join(dependencies[-1]["pip"]))
    run(sys.executable, "-m", "venv", "binder", cwd=home)
    python = home / "binder/bin/python"
    pip(home, "notebook~=7.4.0", env="binder")  # like Binder's, it needs an older JupyterLab
    pip(home, "-r", "section.txt", folder="repository", env="binder")
    run(python, "-m", "pip", "check", cwd=home)
    script = "import jupyterlab_myst, bats_book.builder.building as b; print(b)"
    assert "repository" in run(python, "-c", script, cwd=home)
    assert run(python, "-m", "jupyterlab", "--version", cwd=home).startswith("4.4")
