"""What people type and save, and the one line they get back when it is wrong."""

import math
import re
import shutil
import sys

import pytest
from books import ROOT, code, save
from chapters import NOTEBOOKS

from bats_book import cli
from bats_book.builder import building, source
from bats_book.builder.notebook import Notebook
from bats_book.chapter import Chapter
from bats_book.parameter_cells import declared

BAST = NOTEBOOKS["04_bast"]


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        *(("rounds", text, 10**6) for text in ("1e6", "1_000_000", "1,000,000", "10**6", 1e6)),
        *(("depths", text, [5, 10]) for text in ("[5, 10]", "5,10", " 5, 10 ", (5.0, 10))),
        ("depths", "5", [5]),
        ("delta", "inf", math.inf),
        ("delta", ".inf", math.inf),
        ("beta", "1e-3", 0.001),
        ("ties", "last", "last"),
    ],
)
def test_what_people_type(name, typed, value):
    found = BAST.values(given={name: typed})[name]
    assert (found, type(found)) == (value, type(value))


def read(line, typed):
    (parameter,) = declared(line).values()
    return parameter.read(typed)


WHOLE, FLOAT, UNTYPED = "n = 1", "x = 0.5", "v = None"
WHOLES, FLOATS = "sizes = [1]", "shares = [0.5]"


@pytest.mark.parametrize(
    ("line", "typed", "value"),
    [
        *((WHOLE, text, 2500) for text in ("2,500", "2.500", " 2,500 ", "+2,500")),
        (WHOLE, "1,000", 1000),
        (WHOLE, "1e23", 10**23),
        (WHOLE, "-2,050", -2050),
        (WHOLE, "1.000.000", 10**6),
        *((f"rounds = {default}", "2,500", 2500) for default in ("10", "1e6")),
        ("width = 0.3", "0,001", 0.001),
        ("delta = 7", "0,5", 0.5),
        ("delta = 7", "2", 2),
        (FLOAT, "0,125", 0.125),
        (FLOAT, "-1,5", -1.5),
        (FLOAT, "5,10", 5.1),
        (FLOAT, "1234,567", 1234.567),
        (FLOAT, "1,5e-3", 0.0015),
        (FLOAT, "2.500", 2.5),
        (FLOAT, "1,000,000", 1e6),
        *((FLOAT, text, 1000.5) for text in ("1.000,5", "1,000.5")),
        (WHOLES, "1,5", [1, 5]),
        (WHOLES, "-5,10", [-5, 10]),
        *((WHOLES, text, [2, 500]) for text in ("[2,500]", "2, 500", ["2", "500"])),
        (WHOLES, "1,000,000", [10**6]),
        *((WHOLES, text, [1000, 2000]) for text in ("1,000, 2,000", "[1,000, 2,000]")),
        (WHOLES, ["2,500"], [2500]),
        (FLOATS, "5,10", [5.0, 10.0]),
        *((FLOATS, text, [0.5, 1.5]) for text in ("0.5,1.5", ["0,5", "1,5"])),
        ("v = []", "1,000,000", [10**6]),
        (UNTYPED, "1,000,000", 10**6),
        (UNTYPED, "0,001", 0.001),
        (UNTYPED, "5,10", [5, 10]),
        (UNTYPED, "[2,500]", [2, 500]),
        (UNTYPED, "[1e3, inf]", [1000.0, math.inf]),
        (UNTYPED, "['007', (1, 2)]", ["007", (1, 2)]),
        (UNTYPED, {"a": ["1", "true", "null"]}, {"a": [1, True, None]}),
        *((UNTYPED, text, text) for text in ("run 1, slow", "(see note", "1,000, 2,000")),
        ("grid = [[1]]", "5, 10", [[5], [10]]),
        ("names = ['a']", "2,500", ["2", "500"]),
    ],
)
def test_a_value_with_one_reading_has_it(line, typed, value):
    assert repr(read(line, typed)) == repr(value)


@pytest.mark.parametrize(
    ("line", "typed", "values"),
    [
        (WHOLE, "10.000", [10, 10_000]),
        (FLOAT, "2,500", [2500, 2.5]),
        (FLOAT, "-1,000", [-1000, -1]),
        ("delta = 7", "2,500", [2500, 2.5]),
        (WHOLES, "2,500", [[2, 500], [2500]]),
        *((WHOLES, text, [[2, 50], [2050]]) for text in ("2,050", "[2,050]")),
        (WHOLES, "100,200,300", [[100, 200, 300], [100_200_300]]),
        (WHOLES, "[1,500, 2,500]", [[1, 500, 2, 500], [1500, 2500]]),
        (FLOATS, "0,5", [[0, 5], [0.5]]),
        (FLOATS, "0,5, 1,5", [[0, 5, 1, 5], [0.5, 1.5]]),
        (FLOATS, "1.000,5", [[1, 5], [1000.5]]),
        (UNTYPED, "1,5", [1.5, [1, 5]]),
        (UNTYPED, "100,200", [100_200, 100.2, [100, 200]]),
    ],
)
def test_a_value_with_more_readings_is_refused_with_a_way_to_write_each(line, typed, values):
    with pytest.raises(ValueError, match=r"is ambiguous: a comma or a point") as refusal:
        read(line, typed)
    ways = re.findall('"(.*?)"', str(refusal.value))
    assert len(ways) == len(values) and all(read(line, way) in values for way in ways)


@pytest.mark.parametrize(
    ("line", "typed"),
    [
        *((WHOLE, typed) for typed in ("0,125", "1,5", "5,10", "1.000,5", "inf", 2.125, True)),
        *((FLOAT, typed) for typed in ("1,2,3", "1,00,000", "[2]", "")),
        *((WHOLES, typed) for typed in ("0.5,1.5", "0,001")),
        (WHOLES, ["1", "000"]),  # YAML's [1,000]
    ],
)
def test_a_value_with_no_reading_is_refused(line, typed):
    with pytest.raises(ValueError, match=r"must be .*number"):
        read(line, typed)


def mine(folder, cell, *more, tags=("parameters",), **metadata):
    return Notebook.read(save(folder, "mine", code(cell, *tags), *map(code, more), **metadata))


def set_by(notebook, **given):
    """What Python makes of the parameters cell that the build would execute."""
    namespace = {}
    exec(notebook.cells(notebook.overrides(False, given))[0]["source"], namespace)
    return namespace


CELL = """# Parameters of this chapter
import math
from fractions import Fraction

# Sizes
copies = 2 * 3  # How many [1..50]
twice = 2 * copies
rate: float = 2
label = "slow, wide"  # A name with # and é
code = "007"
noisy = True
scale = 1.0
low, high = 0, math.pi
sizes = (
    1,
    2,
)  # Of several lines
names = ["a", "b"]
options = {"a": 1}
limit: "int | None" = None
third = Fraction(1, 3)
width = "thin"
depth = 40
gamma = 1.0
seeds = [1, 2]"""


@pytest.mark.parametrize("more", ["", "book = Chapter(globals())"])
def test_a_default_keeps_the_value_that_python_gives_it(more, tmp_path):
    notebook = mine(tmp_path, CELL, more)
    assert notebook.cells({})[0]["source"] == CELL
    python, ours = set_by(notebook), notebook.values()
    assert repr(ours.pop("third")) == "Fraction(1, 3)"
    assert len(ours) == 17
    assert repr(ours) == repr({name: python[name] for name in ours})
    assert notebook.parameters["label"].meaning == "A name with # and é"


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("copies", "1e1", 10),
        ("twice", "1,500", 1500),
        ("rate", "0.5", 0.5),
        ("scale", "3", 3.0),
        ("scale", "inf", math.inf),
        ("options", {"inf": ["-inf", "inf?"]}, {"inf": [-math.inf, "inf?"]}),
        ("high", "4", 4.0),
        *(("label", text, text) for text in ("1,2", "1e3", "no", 'it\'s "so"\n', "")),
        ("code", "008", "008"),
        *(("noisy", text, False) for text in ("False", "false", "no", "off", "0")),
        ("sizes", "3", (3,)),
        ("names", "1,x", ["1", "x"]),
        ("names", "['x, y']", ["x, y"]),
        ("options", "{'b': 2}", {"b": 2}),
        ("limit", "5", 5),
        ("third", "0.25", 0.25),
        ("width", "thick", "thick"),
        ("depth", "50", 50),
        ("gamma", "2", 2.0),
        ("seeds", "3,4", [3, 4]),
    ],
)
def test_an_override_is_read_by_its_defaults_type(name, typed, value, tmp_path):
    notebook = mine(tmp_path, CELL, "book = Chapter(globals())")
    assert repr(set_by(notebook, **{name: typed})[name]) == repr(value)
    assert repr(notebook.values(given={name: typed})[name]) == repr(value)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("copies", "2.5", "whole number"),
        ("copies", "51", "copies must"),
        ("scale", "big", "a number"),
        ("noisy", "maybe", "True or False"),
        ("sizes", "1,x", "each of sizes"),
        ("options", "5", "a dict"),
    ],
)
def test_an_override_of_another_type_is_refused(name, typed, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        mine(tmp_path, CELL).values(given={name: typed})


def test_an_override_changes_one_value_and_what_is_derived_from_it(tmp_path):
    notebook = mine(tmp_path, CELL)
    assert notebook.cells({"copies": 7})[0]["source"] == CELL.replace("2 * 3", "7")
    assert (
        notebook.values(given={"copies": 7})["twice"] == set_by(notebook, copies=7)["twice"] == 14
    )


def test_a_name_means_nothing_outside_a_chapter(tmp_path):
    assert mine(tmp_path, "%time 1\nbeta = 0.5").values(given={"beta": "3"}) == {"beta": 3.0}
    with pytest.raises(ValueError, match="beta must"):
        mine(tmp_path, "beta = 0.5", "Chapter(globals())").values(given={"beta": "3"})


def test_a_name_picks_the_check_of_each_item_of_a_list():
    with pytest.raises(ValueError, match="seeds must be a whole number of at least 0"):
        read("seeds = [1, 2]", "3,-4")


def test_chapter_reads_what_papermill_injects_and_leaves_the_rest():
    cell = "# Parameters of this chapter\nrounds = 1e3\nnoisy = True\nlabel = 'a, b'\ndelta = 7.0"
    namespace = {"In": [cell, '# Parameters\nnoisy = "no"']}
    exec("\n".join(namespace["In"]), namespace)
    Chapter(namespace)
    found = [namespace[name] for name in ("rounds", "noisy", "label", "delta")]
    assert repr(found) == "[1000, False, 'a, b', 7.0]"


def test_a_file_of_parameters_is_read_by_the_defaults_too(tmp_path):
    (tmp_path / "p.yml").write_text("code: 010\nlabel: no\nnoisy: no\noptions: {b: 1e3}\n")
    chapters = {"mine": mine(tmp_path, CELL)}
    given = source.assign(chapters, ["mine"], [source.read_settings(tmp_path / "p.yml")])["mine"]
    expected = {"code": "010", "label": "no", "noisy": False, "options": {"b": 1000.0}}
    assert chapters["mine"].overrides(False, given) == expected


def test_a_parameters_cell_that_lost_its_tag_is_known_by_its_heading(tmp_path):
    quick = {"bats_book": {"quick": {"rounds": 5}}}
    headed = mine(tmp_path, "# Parameters of this chapter\nrounds = 99", tags=(), **quick)
    assert headed.values(quick=True) == {"rounds": 5}
    with pytest.raises(ValueError, match="no cell with the tag 'parameters'"):
        mine(tmp_path, "rounds = 99", tags=(), **quick).values(quick=True)


@pytest.mark.parametrize("word", ["flat", "Flat", "flat-ucb", "3", "notebooks/03_flat_ucb.ipynb"])
def test_only_finds_the_one_chapter_that_it_can_mean(word):
    assert source.select(list(NOTEBOOKS), word) == "03_flat_ucb"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(encoding, tmp_path):
    text = "# réglages\nbeta: 0.01\nrounds: 7\n04_bast:\n  rounds: 1e5\n  depths: 5,10\n"
    (tmp_path / "p.yml").write_text(text, encoding, newline="\r\n")
    given = source.assign(NOTEBOOKS, list(NOTEBOOKS), [source.read_settings(tmp_path / "p.yml")])
    values = BAST.values(given=given["04_bast"])
    assert (values["beta"], values["rounds"], values["depths"]) == (0.01, 10**5, [5, 10])
    assert given["03_flat_ucb"] == {"beta": "0.01", "rounds": "7"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("build -p round 5", "did you mean 'rounds'"),
        ("build -p rounds -5", "rounds must"),
        ("build -p rounds 2.5", "rounds must"),
        ("build -p rounds many", "rounds must"),
        ("build -p beta 1", "beta must"),
        ("build -p beta nan", "beta must"),
        ("build -p depths 5,40", "depths must"),
        ("build -p depths []", "depths must"),
        ("build -p ties left", "ties must"),
        ("build --only 04_bats", "did you mean '04_bast'"),
        ("build --only uct", "could mean 01_uct_lower_bound or 02_modified_uct"),
        ("build -f twice.yml", "beta is set twice"),
        ("build --only bast -p arity 3", "unknown parameter 'arity'"),
        ("build -f missing.yml", "cannot read missing.yml"),
        ("build -f list.yml", "name: value"),
        ("build -f broken.yml", "line 2,"),
        ("build -f ansi.yml", "cannot read ansi.yml"),
        ("build --quik", "--quik"),
        ("check", "run 'bats-book build' first"),
        ("serve", "run 'bats-book build' first"),
    ],
)
def test_bad_input_is_one_line_before_any_work(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ansi.yml").write_text("ties: dernière\n", "cp1252")
    (tmp_path / "twice.yml").write_text("beta: 0.1\nbeta: 0.2\n")
    (tmp_path / "list.yml").write_text("- 1\n")
    (tmp_path / "broken.yml").write_text("beta: 0.1\n\trounds: 5\n")
    assert cli.main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "_build").exists()


def test_a_pdf_without_tex_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli.main(["build", "--pdf", "--out", str(tmp_path / "out")]) == 2
    assert "texlive-xetex" in capsys.readouterr().err


def test_a_pdf_needs_no_make(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda tool: None if tool == "make" else tool)
    monkeypatch.setattr(building, "_workshop", lambda _: sys.exit("the work begins"))
    with pytest.raises(SystemExit, match="the work begins"):
        cli.main(["build", "--pdf", "--out", str(tmp_path)])


def test_copy_makes_a_source_and_overwrites_nothing(tmp_path):
    assert cli.main(["copy", str(tmp_path)]) == 0
    assert list(source.notebooks(source.locate(tmp_path))) == list(source.notebooks(ROOT))
    (tmp_path / "_config.yml").write_text("mine")
    assert cli.main(["copy", str(tmp_path)]) == 2
    assert (tmp_path / "_config.yml").read_text() == "mine"
