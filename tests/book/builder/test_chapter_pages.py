"""What the book adds to a chapter: verdicts, the answer, solutions, live figures and banners."""

import re
import shutil

import pytest
from books import article, bats_book, code, own_book, pdf_text, prose, save, with_pdf, write

from bats_book import BuildError, cli, live
from bats_book.builder import building

pytestmark = pytest.mark.slow
SET_UP = """import matplotlib.pyplot as plt
from bats_book.chapter import Chapter
book = Chapter(globals())
usual = dict(paper="P", ours="O", rule="R", evidence="exact", measured={})"""
LESSON = """**Checked below:** [the bound on $[0, 1]$](#claim-bound), `[code](#claim-bound)`

[Elsewhere](#claim-again)

(the-theorem)=
## Theorem 1

It is so."""
BOUND = """book.claim("bound", section=2, statement="{ref}`the-theorem` holds.", **usual,
    holds=False, fixed=True, erratum="E", title="A sign is lost", grade="typo", note="N",
    control="C fails", control_fails=True)"""
AGAIN = """book.claim("again", section=7, statement="S", **usual, holds=False, title="Once more",
    grade="false", same_as="bound", illustration=True)"""
FIGURE = """book.figure("still", plt.figure(), caption="See {ref}`the-theorem`.", alt="A",
    data={"x": [1]}, live="race")"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    book = own_book(tmp_path_factory.mktemp("pages"), "one", "two", "part/inner")
    figure = '<< pages.figure("still", "A", "C", "race") if figures >>'
    write(book / "book" / "part" / "inner.md", f"# Inner\n\n{figure}")
    (book / "book" / "index.md").write_text("# Front\n")
    cells = [
        prose("# One\n\nWhy?"),
        code("# Parameters of this chapter\nrounds = 100", "parameters"),
        code(SET_UP),
        prose(LESSON),
        code(FIGURE, "hide-input"),
        code("book.say('By {ref}`the-theorem`, ' + f'{rounds} rounds.')"),
        prose("Like so.", "solution"),
        code("print('solved' + 'it')", "solution"),
        prose("After the exercise."),
        code(BOUND, "hide-input"),
        code("book.answer('Because of {ref}`the-theorem`.')", "hide-input"),
    ]
    save(book, "one", *cells, bats_book={"quick": {"rounds": 5}})
    two = prose("# Two\n\n[Mine](#claim-again)"), code(SET_UP), code(AGAIN)
    save(book, "two", *two, bats_book={"seconds": 99})
    with pytest.MonkeyPatch.context() as patch:
        stand_in_for_live_figures(patch)
        bats_book("build", "--quick", *with_pdf(), cwd=book)
    return book


@pytest.fixture
def book(built, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(built, tmp_path / "book"))
    stand_in_for_live_figures(monkeypatch)
    return tmp_path / "book"


def stand_in_for_live_figures(patch):
    def compile_kernels(store):
        store.mkdir(exist_ok=True)
        (store / "kernels").write_text("compiled")
        return store / "kernels"

    patch.setattr(live, "compile_kernels", compile_kernels)
    patch.setattr(
        live, "install", lambda kernels, site: write(site / "kernels", kernels.read_text())
    )


def words(element):
    return " ".join(element.text.split())


def test_a_link_to_a_claim_gets_its_verdict(built):
    page = article(built, "one")
    assert [(words(each), each["class"]) for each in page.select("span.verdict")] == [
        ("corrected (a typo)", ["verdict", "corrected"]),
        ("refuted (a false result)", ["verdict", "refuted"]),
    ]
    assert page.find("a", string="Elsewhere")["href"] == "two.html#claim-again"
    assert page.select_one("a[href='#claim-bound']") and page.select("#claim-bound .bats-claim")
    assert "[code](#claim-bound)" in page.text


def test_a_verdict_box_labels_its_statement_and_shows_every_field(built):
    assert words(article(built, "one").select_one(".bats-claim")) == (
        "Corrected (a typo): A sign is lost The paper says: Theorem 1 holds. In the paper: P "
        "We find: O Correction: E Note: N Rule to pass (exact): R. Control: C fails."
    )
    box = article(built, "two").select_one(".bats-claim")
    assert "We claim: S" in words(box) and "Only an illustration" in words(box)
    assert box.find("a", string="A sign is lost")["href"] == "one.html#claim-bound"


def test_the_answer_comes_first_and_a_solution_is_folded(built):
    page = article(built, "one")
    assert re.search(r"Why\? In short Because of Theorem 1\. Download", words(page))
    assert "book.answer" not in page.text
    solution = page.select_one("details.bats-solution:not([open])").text
    assert "Like so." in solution and "solvedit" in solution and "After" not in solution


def test_a_quick_banner_is_only_over_quick_numbers(built):
    assert "Quick build." in article(built, "one").text and "5 rounds" in article(built, "one").text
    assert "Quick build." not in article(built, "two").text
    assert "Full size." in article(built, "two").text
    assert "Only two ran at full size" in words(article(built, "index"))


def test_a_page_in_a_subfolder_finds_the_live_figures_files(built):
    page = (built / "_build" / "html" / "part" / "inner.html").read_text()
    assert page.count('"../_static/live-') == 3


def test_a_live_figure_takes_the_place_of_its_still(built):
    assert article(built, "one").select("#live-race.bats-live figure img")
    assert (built / "_build" / "html" / "kernels").read_text() == "compiled"


def test_kernels_that_do_not_compile_leave_stills_except_in_ci(book, monkeypatch, capsys):
    def refuse(store):
        raise BuildError("no compiler")

    monkeypatch.setattr(live, "compile_kernels", refuse)
    monkeypatch.setenv("CI", "true")
    assert cli.main(["build", "--quick"]) == 1
    monkeypatch.delenv("CI")
    assert cli.main(["build", "--quick"]) == 0
    assert "still pictures: no compiler" in capsys.readouterr().out
    page = (book / "_build" / "html" / "one.html").read_text()
    assert "bats-live" not in page and "_static/live" not in page
    assert article(book, "one").select("figure img")


def test_the_pdf_has_verdicts_solutions_and_stills(built):
    text = pdf_text(built / "_build")
    for part in "Elsewhere: refuted (a false result)", "Solution", "solvedit", "See Theorem 1":
        assert part in text
    assert (
        "bats-live" not in text
        and "erratum=" not in text
        and "PNG" not in text
        and "??" not in text
    )


def test_a_chapter_that_is_left_out_still_builds(book):
    bats_book("build", "--only", "two", "--no-cache", cwd=book)
    assert "the bound on \\([0, 1]\\): not executed" in words(article(book, "one"))
    assert "the same error as in another claim" in words(article(book, "two"))


def test_a_link_to_no_claim_fails_the_build(book, capsys):
    save(book, "two", prose("# Two\n\n[Mine](#claim-misspelt)"), code("1"))
    assert cli.main(["build", "--quick"]) == 1
    assert "claim-misspelt" in capsys.readouterr().err


def test_the_longest_notebook_starts_first_and_reports_its_cell(book, monkeypatch, capsys):
    shutil.rmtree(book / "_build")
    monkeypatch.setattr(building, "cores", lambda: 1)
    monkeypatch.setattr(building, "REPORT_EVERY", 0.2)
    save(book, "two", code("import time; time.sleep(1)"), code("1 / 0"), bats_book={"seconds": 99})
    assert cli.main(["build", "--only", "one", "--only", "two"]) == 1
    log = capsys.readouterr().out
    assert log.startswith("two: running\n") and "two: cell 1 of 2" in log
