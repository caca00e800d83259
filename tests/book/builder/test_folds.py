"""Folds, statements, marks and the audit: on the page and in the PDF."""

import json

import pytest
from books import article, bats_book, code, own_book, pdf_text, prose, save, with_pdf, write

pytestmark = pytest.mark.slow
ADDRESS = "https://github.com/some/where"
CLAIMS = """usual = dict(section=2, statement="S", paper="P", rule="R", evidence="exact",
    measured={})
book.claim("good", title='It "holds" | $x$', ours="Evidence one", holds=True, **usual)"""
CELLS = [
    prose("# One\n\nWhy? See [the help](../book/help.md) and [two](two.ipynb)."),
    prose("Install me.", "install", "remove-cell"),
    code("# Load <b>it</b>\nfrom bats_book import Chapter\nbook = Chapter({})", "hide-input"),
    prose("So it is. [](#claim-good) So it is not. [](#claim-bad)"),
    prose("**What is inside**\n\nFolded prose.", "fold"),
    prose('<a id="small"></a>**Lemma 1.1: Small**\n\nIt is small.', "statement", "in-fold"),
    code("print('folded' + 'output')", "in-fold"),
    prose("**Another fold**\n\n### A heading\n\nMore.", "fold"),
    prose("In sight again."),
    prose("A stray cell.", "in-fold"),
    prose("## Checking", "audit"),
    prose("### Part one\n\nHow we check."),
    code(CLAIMS, "hide-input"),
    code('book.claim("bad", title="It fails", ours="Evidence two", holds=False, **usual)'),
]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    source = own_book(tmp_path_factory.mktemp("folds"))
    parts = [
        {"caption": "Lessons", "chapters": [{"file": "one"}, {"file": "two"}]},
        {"caption": "Manual", "chapters": [{"file": "help"}]},
    ]
    contents = {"format": "jb-book", "root": "index", "parts": parts}
    write(source / "book" / "_toc.yml", json.dumps(contents))
    write(
        source / "book" / "help.md", "# Help\n\nOnly on the web.\n\n<!-- from the repository -->\n"
    )
    save(source, "one", *CELLS)
    save(source, "two", prose("# Two\n\nBy [Lemma 1.1](one.ipynb#small)."))
    bats_book("build", *with_pdf(), cwd=source, BATS_BOOK_REPOSITORY=f"{ADDRESS}.git")
    return source


def words(element):
    return " ".join(element.text.split())


def test_a_fold_holds_its_own_cells_and_no_others(book):
    first, second = article(book, "one").select("details.bats-fold:not([open], .bats-audit)")
    assert words(first.summary) == "What is inside"
    assert all(part in first.text for part in ("Folded prose.", "It is small.", "foldedoutput"))
    assert words(second) == "Another fold A heading More."


def test_a_comment_names_folded_code_and_stays_text(book):
    assert words(article(book, "one").select_one("details.hide p")) == "Code: Load <b>it</b>"


def test_a_statement_is_a_box_that_another_chapter_can_link_to(book):
    box = article(book, "one").select_one(".bats-statement#small")
    assert words(box) == "Lemma 1.1: Small It is small."
    assert article(book, "two").find("a", string="Lemma 1.1")["href"] == "one.html#small"


def test_a_link_with_no_words_is_a_mark(book):
    marks = [(a.text, a["href"], a["title"]) for a in article(book, "one").select(".bats-mark a")]
    assert marks == [
        ("✓", "#claim-good", "reproduced: It holds | x"),
        ("refuted", "#claim-bad", "refuted: It fails"),
    ]


def test_the_audit_is_a_table_with_the_evidence_folded(book):
    page = article(book, "one")
    rows = [[*map(words, row.select("td"))] for row in page.select(".bats-verdicts tbody tr")]
    assert rows == [["It “holds” | \\(x\\)", "reproduced"], ["It fails", "refuted"]]
    evidence = page.select_one("details.bats-audit:not([open])")
    assert "How we check." in evidence.text and not evidence.select(".bats-verdicts")
    assert evidence.select("#claim-good .bats-claim") and evidence.select("#claim-bad .bats-claim")


def test_a_known_repository_is_on_every_page(book):
    for name in "index", "one", "two", "help":
        assert f'href="{ADDRESS}"' in (book / "_build" / "html" / f"{name}.html").read_text()
    assert f"bats-book[book] @ git+{ADDRESS}@main" in article(book, "help").text


def test_the_pdf_keeps_the_folds_and_leaves_out_the_manual(book):
    text = pdf_text(book / "_build")
    for part in "What is inside", "Folded prose.", "It is small.", "How we check.", "See the help":
        assert part in text
    assert text.count("We find: Evidence one") == 1 and "Only on the web" not in text
