"""An option of `_config.yml` works as Jupyter Book documents it, or gets a note."""

import json
import re

import pytest
import yaml
from books import (
    article,
    bats_book,
    code,
    configure,
    own_book,
    pdf_text,
    prose,
    save,
    with_pdf,
    write,
)
from bs4 import BeautifulSoup
from jupyter_book.config import PATH_YAML_DEFAULT

from bats_book import cli
from bats_book.builder import downloads, settings
from bats_book.builder.config import Config
from bats_book.builder.notebook import Notebook

TITLE, AUTHOR = "Q&A: 100% of #1_x {y} $5 <b>", "Smith & Sons, 50% <i>"
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
EXTENSION = """def setup(app):
    app.add_js_file(None, body="// a local extension")
    return {}"""


@pytest.mark.slow
class TestABookWithManyOptions:
    @pytest.fixture(scope="class")
    @classmethod
    def built(cls, tmp_path_factory):
        book = own_book(tmp_path_factory.mktemp("options") / "docs", "mine", "slow")
        cells = [
            prose("# Mine\n\n{{ course }}, where $$x^2$$ is displayed. {cite}`knuth`"),
            code("1 / 0"),
            code("import os, sys; print('files:', os.listdir()); print(6 * 7, file=sys.stderr)"),
            code("display({'text/html': '<b>web</b>'}, raw=True); print(chr(0x4E2D))"),
            prose("```{bibliography}\n```"),
        ]
        save(book, "mine", *cells)
        saved = [{"output_type": "stream", "name": "stdout", "text": "last year's"}]
        save(book, "slow", prose("# Slow"), code("raise SystemExit") | {"outputs": saved})
        write(book / "logo.svg", LOGO)
        write(book / "book" / "icon.svg", LOGO)
        write(book / "tools" / "local.py", EXTENSION)
        write(
            book / "mine.bib", "@book{knuth, author={Knuth}, title={T}, publisher={P}, year=1968}"
        )
        configure(
            book,
            title=TITLE,
            author=AUTHOR,
            copyright=1999,
            logo="logo.svg",
            bibtex_bibfiles="mine.bib",
            execute={
                "execute_notebooks": "force",
                "exclude_patterns": ["notebooks/sl*"],
                "allow_errors": True,
                "run_in_temp": True,
                "stderr_output": "remove",
                "timeout": None,
            },
            parse={
                "myst_enable_extensions": ["substitution"],
                "myst_substitutions": {"course": "RL"},
            },
            html={
                "announcement": "Lecture on Monday",
                "extra_footer": "Funded by nobody",
                "favicon": "icon.svg",
                "baseurl": "https://example.invalid/book/",
                "use_repository_button": True,
                "use_edit_page_button": True,
                "use_issues_button": True,
                "analytics": {"google_analytics_id": "G-TEST"},
                "comments": {"hypothesis": True},
            },
            launch_buttons={"jupyterhub_url": "https://hub.example.invalid"},
            repository={"url": "https://github.com/o/n", "branch": "b", "path_to_book": "docs"},
            sphinx={"local_extensions": {"local": "tools"}},
        )
        write(book.parent / "environment.yml", "")
        return book, bats_book("build", *with_pdf(), cwd=book)

    @staticmethod
    def whole(built, name):
        html = (built[0] / "_build" / "html" / f"{name}.html").read_text()
        return BeautifulSoup(html, "html.parser")

    def test_the_html_options_reach_the_site_beside_the_themes_own(self, built):
        page = self.whole(built, "mine")
        for words in "Lecture on Monday", "Funded by nobody", "1999", AUTHOR:
            assert words in page.body.text
        assert TITLE in page.title.text and page.select_one("img.logo__image")["alt"].startswith(
            TITLE
        )
        for code_ in "G-TEST", "hypothes.is", "// a local extension":
            assert code_ in str(page)
        assert page.find("link", rel="canonical")["href"].endswith("invalid/book/mine.html")
        for file in page.select_one("img.logo__image")["src"], page.find(rel="icon")["href"]:
            assert (built[0] / "_build" / "html" / file).read_text() == LOGO
        assert not page.select(".btn-fullscreen-button")

    def test_the_buttons_lead_to_the_authors_files(self, built):
        links = {each.get("href") for each in self.whole(built, "mine").select("a")}
        assert "https://github.com/o/n/edit/b/docs/notebooks/mine.ipynb" in links
        assert "https://mybinder.org/v2/gh/o/n/b?labpath=docs/notebooks/mine.ipynb" in links
        assert "https://github.com/o/n" in links
        assert re.search(r"hub\.example\S*tree/n/docs/notebooks/mine", " ".join(map(str, links)))
        front = self.whole(built, "index")
        assert front.find(href="https://github.com/o/n/edit/b/docs/book/index.md")

    def test_the_parser_takes_its_options(self, built):
        page = article(built[0], "mine")
        assert "RL, where" in page.text and "Knuth" in page.text
        assert "x^2" in page.select_one("div.math").text

    def test_the_cells_run_as_configured(self, built):
        printed = " ".join(each.text for each in article(built[0], "mine").select(".cell_output"))
        assert "ZeroDivisionError" in printed and "files: []" in printed and "42" not in printed
        assert "mine.ipynb, cell 2: it raised ZeroDivisionError" in built[1]

    def test_an_excluded_notebook_shows_its_saved_output_and_says_so(self, built):
        assert re.search(
            r"(?s)Not executed.*SystemExit.*last year's", article(built[0], "slow").text
        )
        assert "note: slow is not executed" in built[1]
        assert "no results from slow" in article(built[0], "index").text

    def test_the_pdf_keeps_its_title_and_says_what_it_lacks(self, built):
        text = pdf_text(built[0] / "_build")
        assert TITLE in text and AUTHOR in text
        assert "its fonts lack: \u4e2d" in built[1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("execute.cache", "here"),
        ("execute.execute_notebooks", False),
        ("execute.execute_notebooks", "auto"),
        ("execute.show_tb", True),
        ("sphinx.config.nb_execution_timeout", 5),
    ],
)
def test_an_option_that_does_not_apply_gets_a_note(name, value, tmp_path):
    for key in reversed(name.split(".")):
        value = {key: value}
    (tmp_path / "_config.yml").write_text(json.dumps(value))
    (note,) = Config(tmp_path).notes()
    assert name.endswith(note.split()[0])


def test_our_options_get_no_note_and_jupyter_books_defaults_are_accepted(tmp_path):
    assert list(Config(own_book(tmp_path)).notes()) == []
    configure(tmp_path, **yaml.safe_load(PATH_YAML_DEFAULT.read_text()))
    assert Config(tmp_path).get("execute.timeout") == 30


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_value_is_read_as_it_was_meant(encoding, tmp_path):
    text = (
        "repository:\n  url: https://github.com/o/n\n  branch: 1.10\nhtml: {use_issues_button: no}"
    )
    write(tmp_path / "_config.yml", f"title: Été\n{text}", encoding, "\r\n")
    config = Config(tmp_path)
    assert config.repository.requirement == "git+https://github.com/o/n@1.10"
    assert (config.get("title"), config.get("html.use_issues_button")) == ("Été", False)


@pytest.mark.parametrize(
    ("execute", "own", "mode"),
    [
        ({"execute_notebooks": "force"}, {}, "force"),
        ({"exclude_patterns": ["mi*"]}, {}, "off"),
        ({}, {"execution_mode": "off"}, "off"),
        ({"execute_notebooks": "force"}, {"execution_mode": "cache"}, "cache"),
    ],
)
def test_a_notebooks_own_options_win(execute, own, mode, tmp_path):
    configure(own_book(tmp_path), execute=execute)
    notebook = Notebook.read(save(tmp_path, "mine", mystnb=own))
    assert Config(tmp_path).execution(notebook)["mode"] == mode


@pytest.mark.parametrize(
    "options", [{"logo": "a"}, {"html": {"favicon": "a"}}, {"bibtex_bibfiles": ["a"]}]
)
def test_an_edited_file_beside_the_settings_outdates_every_page(options, tmp_path):
    configure(own_book(tmp_path), **options)

    def made_by(text):
        write(tmp_path / "a", text)
        staged = settings.for_the_stage(Config(tmp_path), bats_made_by="", bats_live_folder="")
        return staged["sphinx"]["config"]["bats_made_by"]

    assert made_by("old") == made_by("old") != made_by("new")


def test_binder_gets_no_button_where_it_would_find_no_environment(tmp_path):
    book = own_book(tmp_path / "docs")
    configure(book, repository={"url": "https://github.com/o/n", "path_to_book": "docs"})
    config = Config(book)
    assert config.repository.requirement == "git+https://github.com/o/n@main#subdirectory=docs"
    assert "Binder" not in downloads.buttons("mine", config.repository, True)
    assert "pyproject.toml" in next(config.notes())


@pytest.mark.parametrize(
    ("url", "kept"),
    [
        ("https://gitlab.com/group/part/name.git", True),
        ("https://git.invalid/o/n", False),
        ("", False),
    ],
)
def test_the_themes_buttons_stay_only_where_they_lead_somewhere(url, kept, tmp_path, capsys):
    buttons = {"html": {"use_issues_button": True}, "launch_buttons": {"thebe": True}}
    configure(own_book(tmp_path), repository={"url": url}, **buttons)
    options = settings.for_the_stage(Config(tmp_path), bats_live_folder="", bats_made_by="")
    assert ("use_issues_button" in options["html"]) == ("launch_buttons" in options) == kept
    assert options["repository"]["url"] == (url.removesuffix(".git") if kept else "")
    assert ("buttons need a repository.url" in capsys.readouterr().out) != kept


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("execute: {timeout: soon}", "execute.timeout in _config.yml: 'soon' is not"),
        ("html: [announcement]", "html in _config.yml: "),
        ("execute: {stderr_output: hide}", "'hide' is not one of"),
        ("repository: {url: 7}", "OWNER/NAME"),
        ("repository: {url: 'https://me:SECRET@github.com/o/n'}", "OWNER/NAME"),
        ("title: [", "_config.yml"),
    ],
)
def test_a_bad_value_is_refused_before_any_work(text, message, tmp_path, capsys):
    save(own_book(tmp_path, "mine"), "mine", prose("# Mine"))
    (tmp_path / "_config.yml").write_text(text)
    assert cli.main(["build", "--source", str(tmp_path), "--out", str(tmp_path / "out")]) == 2
    printed = capsys.readouterr().err
    assert message in printed and "SECRET" not in printed
    assert not (tmp_path / "out").exists()
