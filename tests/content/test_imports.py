"""A chapter uses only what a reader may: the names on the API page."""

import ast
import re
from pkgutil import resolve_name
from types import ModuleType

import pytest
from books import ROOT
from chapters import NOTEBOOKS

import bats_core as bats

PAGE = (ROOT / "book" / "api.md").read_text()
LIBRARY = re.findall(r"auto(?:class|function):: (?:bats_core\.)?(\S+?)(?:\(\))?$", PAGE, re.M)
LIBRARY += [f"theory.{name}" for name in bats.theory.__all__]
LIBRARY += [
    f"examples.{name}"
    for name, value in vars(bats.examples).items()
    if getattr(value, "__module__", "") == "bats_core.examples" and not name.startswith("_")
]
TOOLS = re.findall(r"`(.+?)`", " ".join(re.findall(r"^\| (.+?) \|", PAGE, re.M)))
SHOWN = {f"bats_core.{name}" for name in LIBRARY} | {f"bats_book.{name}" for name in TOOLS}
SHOWN |= {name.rpartition(".")[0] for name in SHOWN}  # and their modules


def hidden(code):
    """What some code takes from our packages that the page does not show, and private names."""
    nodes, imported = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {each.asname or each.name: home + each.name for each in node.names}
    ours = {alias: name for alias, name in imported.items() if name.startswith("bats_")}
    used = set(ours.values())
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        alias, *path = ast.unparse(node).split(".")
        if re.match("_[a-z]", node.attr):
            used.add(node.attr)
        elif alias in ours and all(map(str.isidentifier, path)):
            owner = ".".join([ours[alias], *path[:-1]])
            if isinstance(resolve_name(owner), ModuleType):
                used.add(f"{owner}.{node.attr}")
    return used - SHOWN


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_uses_only_what_the_api_page_shows(name):
    assert hidden(NOTEBOOKS[name].code) == set()


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("from bats_core.fixed.sweep import seed_list", "bats_core.fixed.sweep.seed_list"),
        ("from bats_book.games import Board, TicTacToe", "bats_book.games.Board"),
        ("import bats_core.planning", "bats_core.planning"),
        ("import bats_core as b; b.plots.WIDEST, b.Tree.chain", "bats_core.plots.WIDEST"),
        ("from bats_book import claims; claims.decide", "bats_book.claims.decide"),
        ("policy._rule", "_rule"),
    ],
)
def test_any_other_name_would_be_noticed(code, name):
    assert hidden(code) == {name}


def test_every_name_on_the_page_exists():
    for name in SHOWN:
        resolve_name(name)
