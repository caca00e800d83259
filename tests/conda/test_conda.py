"""`environment.yml`, as Binder uses it, in a reader's copy of the book."""

import pytest
from books import bats_book, claims, program, run
from installs import ALONE

pytestmark = pytest.mark.slow


def test_its_environment_builds_a_chapter_and_has_jupyterlab(tmp_path):
    book, env = tmp_path / "book", tmp_path / "env"
    bats_book("copy", book, cwd=tmp_path)
    create = program("micromamba"), "create", "--yes", "--prefix", env, "--file", "environment.yml"
    run(*create, cwd=book, PIP_COMPILE="no", **ALONE)

    def python(*arguments):
        return run(env / "bin" / "python", *arguments, cwd=book, **ALONE)

    assert str(book / "library") in python("-c", "import bats_core; print(bats_core)")
    python("-m", "bats_book", "build", "--quick", "--only", "flat")
    found = claims(book / "_build" / "claims.json")
    expected = claims(book / "book" / "expected" / "quick.json")
    assert found and all(
        claim["verdict"] == expected[key]["verdict"] for key, claim in found.items()
    )

    assert python("-m", "jupyterlab", "--version").startswith("4.")
    # Binder's own Notebook needs an older JupyterLab, which our pins must allow.
    python("-m", "pip", "install", "--dry-run", "-c", "constraints.txt", "notebook~=7.4.0")
