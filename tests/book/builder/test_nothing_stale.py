"""No output is stale or missing unless the build says so, however an author's files were saved."""

import os
import re
import shutil

import pytest
from books import ROOT, article, bats_book, code, configure, own_book, prose, save, write

from bats_book.builder import templates

pytestmark = pytest.mark.slow
LINKS = """[heading](#A-Part-(One)) [anchor](#spot) <a id="spot"></a>

<p><img src="pictures/a%20b.svg" alt="html"> <img src="gone.png"></p>"""
BARS = """import time, bats_core._support.progress as library
from tqdm import tqdm
bar = tqdm(total=7)
bar.update(7)
library.DELAY = 0.01
with library.progress_bar(2, True) as quiet:
    time.sleep(0.2)
    quiet.update()
print("counted", bar.n)"""
CELLS = [
    prose("# Mine"),
    prose("## A Part (One)\n***\n\n---\n\n> ***\n\nWords.\n\n***"),
    prose(LINKS),
    code('display({"application/vnd.plotly.v1+json": {}, "text/plain": "Figure"}, raw=True)'),
    code('display({"application/javascript": "1"}, raw=True)'),
    code('display({"application/vnd.jupyter.widget-view+json": {"model_id": "a"}}, raw=True)'),
    code('display({"application/x-own": "a", "text/html": "<b>fine</b>"}, raw=True)'),
    code('display({"application/x-own": "a"}, raw=True)', "remove-output"),
    code(BARS),
    code('!python -c "import bats_core; print(1234 * 5)"'),
    code('for piece in "in one", " piece", "\\nand a line":\n    print(piece, end="", flush=True)'),
]
TEXT_NOTEBOOK = """---
file_format: mystnb
kernelspec: {name: python3}
mystnb: {execution_mode: force}
---
# Text

```{code-cell} python
print(6 * 7)
```
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Each of the author's files has a byte order mark, and none ends its lines as Unix does."""
    book = own_book(tmp_path_factory.mktemp("stale"), "mine", "saved", "text", "part/page", "old")
    stale = [{"output_type": "stream", "name": "stdout", "text": "41"}]
    cells = prose("# Saved"), code("print(6 * 7)") | {"outputs": stale}
    language = {"name": "python", "pygments_lexer": "python"}
    save(book, "saved", *cells, language_info=language).rename(book / "book" / "saved.ipynb")
    save(book, "mine", *CELLS)
    configure(book, html={"use_repository_button": True})
    for name, text in {
        "book/text.md": TEXT_NOTEBOOK,
        "book/mine.md": "# Hidden by the notebook",
        "book/old.rst": "Café\n====\n",
        "book/part/page.md": "# Été\n\n`1 << depth` leaves.\n\n<< results | length >> chapter.\n",
        "notebooks/pictures/a b.svg": "<svg/>",
    }.items():
        write(book / name, text)
    for path in list(book.rglob("*")):
        if path.suffix in (".yml", ".md", ".ipynb", ".rst", ".bib"):
            write(
                path, path.read_text("utf-8"), "utf-8-sig", "\r" if path.stem == "page" else "\r\n"
            )
    return book, bats_book("build", cwd=book, PATH=os.defpath)


@pytest.fixture(scope="module")
def partial(tmp_path_factory):
    """A build that leaves a chapter out, so that each page needs a banner."""
    book = own_book(
        tmp_path_factory.mktemp("partial"), "front", "second", "includes", "folded", "a"
    )
    for name, text in {
        "front": "---\n# a comment\nsubtitle: x\n---\n# Title\nWords",
        "second": "## Title\n\n```python\n# a comment\n```",
        "includes": "# Title\n\n```{include} part.md\n```",
        "part": "Words",
    }.items():
        write(book / "book" / f"{name}.md", text)
    save(book, "folded", prose("# Title\n\nWords", "fold"), code("1"))
    save(book, "a", prose("# A"))
    bats_book("build", "--only", "a", cwd=book)
    return book


@pytest.fixture(scope="module")
def page(built):
    return article(built[0], "mine")


def test_code_among_the_pages_is_said_not_to_be_executed(built, page):
    book, log = built
    for file in "saved.ipynb", "text.md":
        assert f"note: book/{file}: its cells are not executed" in log
        shown = article(book, file.partition(".")[0])
        assert "Not executed." in shown.select_one("h1 + .bats-banner").text
        assert "42" not in shown.text
    assert not page.select(".bats-banner")


def test_each_output_that_a_page_may_not_show_gets_a_note(built, page):
    noted = dict(re.findall(r"note: notebooks/mine.ipynb, cell (\d+): (.*)", built[1]))
    assert sorted(noted) == ["3", "4", "5", "6"]
    assert "gone.png" in noted["3"] and "plotly" in noted["4"]
    assert "javascript" in noted["5"] and "widget" in noted["6"]


def test_what_is_skipped_gets_a_note(built):
    assert "note: book/mine.md is skipped" in built[1]
    assert "note: the theme's buttons need a repository.url" in built[1]


def test_markdown_works_as_in_jupyter(built, page):
    assert len(page.select("hr")) == 4
    assert page.select_one(page.find("a", string="heading")["href"]).h2.text.startswith("A Part")
    assert page.find("a", string="anchor")["href"] == "#spot"
    assert (built[0] / "_build" / "html" / "pictures" / "a b.svg").read_text() == "<svg/>"


def test_cells_run_as_in_jupyter(page):
    assert "counted 7" in page.text and "6170" in page.text
    assert "round" not in " ".join(each.text for each in page.select(".stderr"))


def test_text_that_is_printed_in_pieces_stays_whole(page):
    assert "in one piece\nand a line" in page.text


def test_every_page_is_read_and_filled_in(built):
    text = " ".join(article(built[0], "part/page").text.split())
    assert text.startswith("Été# 1 << depth leaves. 1 chapter.")
    assert "Café" in article(built[0], "old").text


@pytest.mark.parametrize("name", ["front", "second", "includes", "folded"])
def test_a_banner_comes_once_and_right_after_the_first_heading(name, partial):
    page = article(partial, name)
    (banner,) = page.select(".bats-banner")
    assert banner.find_previous_sibling().name == "h1"


def test_a_page_that_is_not_in_utf_8_is_named(tmp_path):
    write(tmp_path / "page.md", "# Été", "cp1252")
    with pytest.raises(ValueError, match=r"page\.md: 'utf-8' codec"):
        templates.fill_in(tmp_path, tmp_path, "", {})


@pytest.mark.parametrize(
    "fault", ["<< misspelt >>", "<< 1 / 0 >>", "`a << b` and `c >> d`", "<% if"]
)
def test_a_fault_in_a_template_is_given_with_its_line(fault, tmp_path):
    write(tmp_path / "part" / "page.md", f"# Title\n\n{fault}")
    with pytest.raises(templates.BuildError, match=r"(?s)book/part/page.md, line 3, .*<% raw %>"):
        templates.fill_in(tmp_path, tmp_path, "", {})


@pytest.mark.parametrize("ran", ["07_race", "03_flat_ucb"])
def test_the_front_page_links_to_the_race_only_if_the_book_has_it(ran, tmp_path):
    shutil.copy(ROOT / "book" / "index.md", tmp_path)
    facts = {"jobs": {}, "claims": {}, "figures": {}, "repository": None, "live": True}
    templates.fill_in(ROOT / "book", tmp_path, "", facts | {"results": {ran: None}})
    assert ("07_race" in (tmp_path / "index.md").read_text()) == (ran == "07_race")
