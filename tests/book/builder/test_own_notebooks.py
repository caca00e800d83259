"""A reader's own notebook builds as it would in any Jupyter Book."""

import base64
import json
import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest
from books import article, bats_book, code, files, own_book, pdf_text, prose, save, with_pdf

from bats_book import cli

DOT = (  # a PNG of one pixel
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAA"
    "DUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
PARAMETERS = """# Parameters of this chapter
import math  # kept

copies = 2 * 3
label: str = "slow, wide"
shift = 0.5
noisy = True  # A flag"""
OUTPUTS = """from IPython.display import *
display(HTML("<b>bold</b>"), Latex("$x^2$"), Markdown("## Heading\\n*slanted*"), JSON({"a": 1}))
display(SVG('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'))"""
CELLS = [
    code(PARAMETERS, "parameters"),
    code("copies = 99", "injected-parameters"),
    code("print('values', copies, label, noisy, shift)"),
    code("import helper; print(helper.WORD, open('data/rewards.csv').read())"),
    code("%time import sys; print('oo' + 'ps', file=sys.stderr)"),
    code(OUTPUTS),
    code(
        "import matplotlib.pyplot as plt; plt.plot([1, 2]); plt.savefig('made.png'); plt.show()",
        mystnb={"image": {"alt": "line"}},
    ),
    prose("#### Skips a level\n\n![beside](made.png) [front](index.ipynb) [self](my%20own.md)"),
    prose("![sketch](attachment:a%20b.png)", attachments={"a b.png": {"image/png": DOT}}),
    prose("![linked](pictures/é%20a.png)"),
    code("print('scratch' + 'work')", "remove-cell"),
    code("from myst_nb import glue; glue('unused', 'scratch' + 'work')", "remove-cell"),
    code("from bats_book import Chapter as C; C({}).say('scratch' + 'work')", "remove-cell"),
    code("print('only' + 'output')", "remove-input"),
    code("print('only' + 'input')", "remove-output"),
    code("print('folded' + 'output')", "hide-output"),
    code("print('folded' + 'cell')", "hide-cell"),
    code("1 / 0", "raises-exception"),
    code("raise SystemExit", "skip-execution"),
    {"cell_type": "raw", "metadata": {"format": "text/html"}, "source": "<i>raw</i>"},
]
OUT = "book [v2] {x} $HOME: 100% #1"
BUILD = "build", "--quick", "-p", "noisy", "False", "-p", "shift", "-1e-3", "--out", OUT


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A notebook with no title and no metadata, beside two strays, and its build's log."""
    book = own_book(tmp_path_factory.mktemp("own") / "it's [a] {folder}: *", "my own")
    save(book, "my own", *CELLS)
    save(book, "Untitled")
    (book / "notebooks" / "broken.ipynb").write_text("{")
    (book / "notebooks" / "helper.py").write_text("WORD = 'imported'")
    (book.parent / "far").mkdir()
    (book.parent / "far" / "é a.png").write_bytes(base64.b64decode(DOT))
    (book / "notebooks" / "pictures").symlink_to(book.parent / "far")
    (book / "notebooks" / "data").mkdir()
    (book / "notebooks" / "data" / "rewards.csv").write_text("0.4242")
    return book, bats_book(*BUILD, *with_pdf(), cwd=book, MPLBACKEND="Agg")


@pytest.fixture(scope="module")
def page(built):
    return article(built[0], "my own", OUT)


def printed(page):
    return " ".join(output.text for output in page.select(".cell_output"))


@pytest.mark.slow
class TestAnOrdinaryNotebook:
    def test_it_runs_with_its_own_values_beside_its_files(self, page):
        assert "values 6 slow, wide False -0.001" in printed(page)
        assert "imported 0.4242" in printed(page)

    def test_every_kind_of_output_is_rendered(self, page):
        assert page.select_one(".cell_output b").text == "bold"
        assert page.select_one(".cell_output em").text == "slanted"
        assert "x^2" in page.select_one(".cell_output .math").text
        assert "oops" in page.select_one(".stderr").text
        assert page.select(".cell_output img[src$='.svg']")
        assert page.find("i", string="raw")

    def test_plots_and_pictures_appear(self, page, built):
        for alt in "line", "beside", "sketch", "linked":
            assert (built[0] / OUT / "html" / unquote(page.find("img", alt=alt)["src"])).is_file()

    def test_the_standard_tags_work(self, page):
        assert "scratch" not in page.text
        assert (
            "onlyoutput" in page.text
            and "'output'" not in page.select_one(".tag_remove-input").text
        )
        assert "onlyinput" not in page.text and "'input'" in page.text
        folded = " ".join(each.text for each in page.select("details:not([open])"))
        assert "foldedoutput" in folded and "foldedcell" in folded
        assert "ZeroDivisionError" in printed(page)

    def test_a_link_finds_a_page_of_either_format(self, page):
        assert page.find("a", string="front")["href"] == "index.html"
        assert page.find("a", string="self")["href"] == "#"

    def test_the_download_keeps_every_line_of_the_parameters(self, built):
        notebook = nbformat.read(built[0] / OUT / "notebooks" / "my own.ipynb", 4)
        nbformat.validate(notebook)
        assert notebook.cells[0].source == PARAMETERS.replace("True", "False").replace(
            "0.5", "-0.001"
        )

    def test_strays_and_missing_quick_values_get_a_note(self, built, page):
        book, log = built
        assert "Untitled.ipynb is skipped" in log and "broken.ipynb is skipped" in log
        assert "my own.ipynb runs at full size" in log
        assert "Quick build" not in page.text + article(book, "index", OUT).text
        assert json.loads((book / OUT / "claims.json").read_text())["scale"] == "full"

    def test_a_removed_output_is_in_no_file(self, built):
        made = files(built[0] / OUT)
        assert [name for name in made if re.search(b"scratchwork|onlyinput", made[name])] == []
        assert re.findall(r"cell (\d+): its claims and figures are removed", built[1]) == ["13"]
        assert b"onlyoutput" in made["notebooks/my own.ipynb"]

    def test_the_pdf_has_what_is_in_sight_and_the_parameters(self, built):
        text = pdf_text(built[0] / OUT)
        assert "imported 0.4242" in text and "copies = 2 * 3" in text and "foldedcell" not in text

    def test_a_cell_that_writes_a_file_leaves_a_build_that_check_accepts(self, built, tmp_path):
        book = shutil.copytree(built[0], tmp_path / "book")
        (book / "notebooks" / "made.png").unlink()
        bats_book("build", "--out", OUT, cwd=book)
        bats_book("check", "--update", "--out", OUT, cwd=book)
        (book / "notebooks" / "helper.py").write_text("WORD = 'edited'")
        assert "helper.py has changed" in bats_book("check", "--out", OUT, cwd=book, status=2)


@pytest.mark.parametrize(
    ("listed", "only", "message"),
    [
        (["mine"], "stray", "stray.ipynb is not listed in book/_toc.yml"),
        (["mine", "gone"], "mine", "lists 'gone', which is neither"),
        (["mine", "broken"], "mine", "broken.ipynb: "),
        (["mine", "search"], "mine", "the site has a page 'search' of its own"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(listed, only, message, tmp_path, capsys):
    own_book(tmp_path, *listed)
    for name in "mine", "stray", "search":
        save(tmp_path, name, prose("# Title"))
    (tmp_path / "notebooks" / "broken.ipynb").write_text("[]")
    out = tmp_path / "out"
    assert cli.main(["build", "--source", str(tmp_path), "--out", str(out), "--only", only]) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()
