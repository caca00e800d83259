"""A chapter as a reader downloads it, and the buttons that lead to a rerun."""

import json
from types import SimpleNamespace

import pytest
from books import code, prose
from IPython.core.inputtransformer2 import TransformerManager

from bats_book.builder import downloads
from bats_book.builder.config import Repository
from bats_book.builder.notebook import WIDGET, without_removed

ADDRESS = "https://github.com/some/where"
PUBLIC = Repository("github.com", "some/where", "release/1.0")
TITLE = "# One\n\n[Help](../book/help.md#a), [two](two.ipynb), `[code](a.md)`, [it](#claim-a)"


def download(public, folder):
    content = {"cells": [prose(TITLE), prose("Install me.", "install"), code("1")]}
    downloads.write(public, {"one": SimpleNamespace(content=content)}, folder)
    return [cell["source"] for cell in json.loads((folder / "one.ipynb").read_text())["cells"]]


def test_with_no_repository_the_reader_is_sent_to_their_own_folder(tmp_path):
    title, install, _ = download(None, tmp_path)
    assert title == TITLE and "your copy of the book's folder" in install
    buttons = downloads.buttons("one", None, True)
    assert "make lab" in buttons and "https:" not in buttons


def test_with_one_the_download_links_to_it_and_installs_from_it(tmp_path):
    title, install, _ = download(PUBLIC, tmp_path)
    assert f"[Help]({ADDRESS}/blob/release/1.0/book/help.md#a)" in title
    assert f"[two]({ADDRESS}/blob/release/1.0/notebooks/two.ipynb)" in title
    assert title.endswith("`[code](a.md)`, [it](#claim-a)")  # with no verdict that a rerun outdates

    asked = []
    shell = SimpleNamespace(run_line_magic=lambda *call: asked.append(call))
    python = TransformerManager().transform_cell(install)
    exec(python, {"get_ipython": lambda: shell})
    assert asked == []
    exec(python.replace('"bats_book"', '"not_installed"'), {"get_ipython": lambda: shell})
    assert asked == [("pip", f"install git+{ADDRESS}@release/1.0 matplotlib scipy")]


def test_github_gets_binder_and_colab_buttons():
    buttons = downloads.buttons("one", PUBLIC, True)
    assert "mybinder.org/v2/gh/some/where/release%2F1.0?labpath=notebooks/one.ipynb" in buttons
    assert "colab.research.google.com/github/some/where/blob/release/1.0/notebooks/one" in buttons
    assert "[book]" not in buttons


@pytest.mark.parametrize(
    ("tags", "own", "options", "left"),
    [
        (["hide-output"], {}, {}, "OUT ERR PICTURE STATE"),
        (["remove-cell"], {}, {}, ""),
        (["remove_cell"], {}, {}, ""),
        (["remove-output"], {}, {}, ""),
        (["remove-stdout"], {}, {}, "ERR PICTURE STATE"),
        (["remove-stderr"], {}, {}, "OUT PICTURE STATE"),
        ([], {"remove_code_outputs": True}, {}, ""),
        ([], {}, {"output_stderr": "remove-warn"}, "OUT PICTURE STATE"),
    ],
)
def test_an_output_that_is_off_the_page_is_out_of_the_notebook(tags, own, options, left):
    outputs = [
        {"name": "stdout", "text": "OUT"},
        {"name": "stderr", "text": "ERR"},
        {"data": {"image/png": "PICTURE", WIDGET: {}}},
    ]
    cell = code("the code", *tags, mystnb=own) | {"outputs": outputs}
    usual = {"output_stderr": "show", "remove_code_outputs": False}
    text = str(
        without_removed({"cells": [cell], "metadata": {"widgets": "STATE"}}, usual | options)
    )
    assert [word for word in ("OUT", "ERR", "PICTURE", "STATE") if word in text] == left.split()
    assert "the code" in text
