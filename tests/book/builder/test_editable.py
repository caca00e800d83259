"""An author's editable cells and exercises."""

import json
import shutil
from types import SimpleNamespace

import pytest
from books import ROOT, article, bats_book, code, own_book, program, prose, save

from bats_book import BuildError
from bats_book.builder.editable import fair_exercises
from bats_book.live import runtime

CHECK = """from bats_book import exercises
@exercises.check
def check(x):
    assert x == 2, 'count again.'"""


@pytest.fixture
def book(tmp_path):
    own_book(tmp_path, "mine")
    cells = [
        prose("# Mine"),
        code("rounds = 1000", "parameters"),
        code("import scipy\nend = '</script> [](#claim-none)'"),
        code("print(rounds)", "editable"),
        code("print(scipy.__name__)", "editable"),
        code(CHECK, "remove-cell"),
        code("check(1)", "starter"),
        code("check(2)", "solution"),
    ]
    save(tmp_path, "mine", *cells, bats_book={"page": {"rounds": 10}})
    return tmp_path


@pytest.mark.slow
def test_a_tag_makes_a_cell_editable_and_a_rebuild_fetches_nothing(book):
    program("npm")
    log = bats_book("build", cwd=book)
    assert "mine.ipynb, cell 5 stays plain code, as a page has no scipy" in log
    assert "'make serve'" in log
    page = article(book, "mine")
    editable = page.select("[class*=tag_bats-] .cell_input")
    assert [each.text.strip() for each in editable] == ["print(rounds)", "check(1)"]
    given = [each["source"] for each in json.loads(page.select_one("#bats-code").string)]
    assert given[:2] == ["rounds = 10", "import scipy\nend = '</script> [](#claim-none)'"]
    assert [each.text.strip() for each in page.select(".cell_output")] == [
        "1000",
        "scipy",
        "Right.",
    ]
    assert "_static/python" not in (book / "_build/html/index.html").read_text()
    assert "stays plain code" in bats_book("build", cwd=book, PIP_NO_INDEX=1, CI=1)


@pytest.mark.slow
def test_without_npm_the_cells_are_plain_code_but_ci_fails(book, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "the cells will be plain code: npm is missing" in bats_book("build", cwd=book, CI="")
    html = (book / "_build/html/mine.html").read_text()
    assert "check(1)" in article(book, "mine").text
    assert "bats-code" not in html and "_static/python" not in html
    assert "npm is missing" in bats_book("build", cwd=book, CI=1, status=1)


def test_a_misspelt_page_value_is_refused_before_any_work(book):
    save(book, "mine", code("rounds = 1", "parameters"), bats_book={"page": {"round": 10}})
    log = bats_book("build", cwd=book, status=2)
    assert "did you mean 'rounds'" in log and "running" not in log


def test_a_failed_download_gives_its_cause_and_is_not_kept(tmp_path):
    program("npm")
    shutil.copyfile(ROOT / "package.json", tmp_path / "package.json")
    (tmp_path / "package-lock.json").write_text("damaged")
    for _ in range(2):
        with pytest.raises(BuildError, match=r"(?s)npm ci .* failed.*npm error"):
            runtime.fetch(tmp_path, tmp_path / "store")


@pytest.mark.parametrize(
    ("starter", "solutions", "fault"),
    [
        ("Right.", ["Right."], "must fail its check"),
        ("", ["Right."], "must fail its check"),
        ("Not yet: no.", ["Not yet: no."], "must pass its check"),
        ("Not yet: no.", ["Right.", "Not yet: no."], "must pass its check"),
        ("Not yet: no.", ["It is Right."], "must pass its check"),
        ("Not yet: no.", [], "must pass its check"),
    ],
)
def test_a_starter_must_fail_and_a_solution_pass(starter, solutions, fault):
    def exercise(place, first, later):
        cells = [code("", "starter"), *(code("", "solution") for _ in later)]
        pairs = zip(cells, [first, *later], strict=True)
        return [cell | {"id": f"cell-{place}", "outputs": [{"text": text}]} for cell, text in pairs]

    fair = exercise(0, "1\nNot yet: no.", ["2\nRight. Yes.", "more"])
    assert fair_exercises("mine", SimpleNamespace(content={"cells": fair * 2})) == 2
    cells = [*fair, *exercise(6, starter, solutions), *fair]
    with pytest.raises(BuildError, match=f"mine.ipynb, cell 7: .*{fault}"):
        fair_exercises("mine", SimpleNamespace(content={"cells": cells}))
