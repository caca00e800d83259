"""A cell runs after just what it needs, and gives what it would give in the whole notebook."""

import json

import pytest
from live_pages import printed

from bats_book.live import cell

NEVER = "unused = 1 / 0"
NOTEBOOKS = {
    "the last value": ["x = 1", "x = 2", "print(x)"],
    "a chain": ["a = 1", "b = a + 1", "a = 10", "print(a, b)"],
    "an update": ["x = 1", "x += 1", "x = x * 5", "x += 1\nprint(x)"],
    "an item": ["d = {}", "for k in 1, 2:\n    d[k] = k", "del d[1]", "print(d)"],
    "a method": ["x = [[]]", "x[0].append(1)", "x.append(2)", "print(x)"],
    "a late global": ["def f():\n    return g()", "def g():\n    return x", "x = 2", "print(f())"],
    "a lambda's": ["x = 1", "f = lambda: x", "x = 2", "print(f())"],
    "a call's moment": ["x = 1", "def f():\n    return x", "y = f()", "x = 2", "print(y, f())"],
    "a default": ["x = 1", "def f(y=x):\n    return y", "x = 2", "print(f())"],
    "a class": ["class A:\n    def f(self):\n        return x", "x = 2", "print(A().f())"],
    "a branch not taken": ["x = 1", "if not x:\n    x = 2", "for x in []:\n    pass", "print(x)"],
    "a comprehension": ["x = 1", "y = [x for x in (5, 6)]", "print(x)"],
    "a generator": ["x = [1, 2]", "x = sum(x[k] for k in (0, 1))", "print(x)"],
    "a seed": ["import random", "random.seed(4)", "print(random.random())"],
    "a pop": ["x = [1, 2]", "y = x.pop()", "print(x)"],
    "a shuffle": ["import random", "x = [*range(9)]", "random.Random(0).shuffle(x)", "print(x)"],
    "an argument": ["def f(a, b):\n    b[0] = a", "x = [0]", "y = f(5, x)", "print(x)"],
    "a nested change": [
        "def f():\n    x.append(1)",
        "def g():\n    f()",
        "x = []",
        "g()",
        "print(x)",
    ],
    "a function's set": ["def f():\n    global x\n    x = 2", "x = 1", "f()", "print(x)"],
    "an alias": ["x = 1", "def f():\n    return x", "g = [f]", "x = 2", "print(g[0]())"],
    "a global that is set": ["x = 1", "def f():\n    global x\n    x += 1", "f()\nprint(x)"],
    "an instance": [
        "class A:\n    def f(self):\n        return x",
        "a = A()",
        "x = 2",
        "print(a.f())",
    ],
}


def ran(capsys, source, *earlier):
    """What a cell prints, or else its error."""
    result = json.loads(cell.run(source, earlier))
    return result.get("error", capsys.readouterr().out.removesuffix("\n"))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_cell_prints_what_it_does_in_the_whole_notebook(name, capsys):
    *earlier, own = NOTEBOOKS[name]
    beside = (f"{each}\n{NEVER}" for each in earlier)
    assert ran(capsys, own, *beside) == printed("\n".join(NOTEBOOKS[name]))


@pytest.mark.parametrize(
    ("earlier", "own"),
    [
        ("x = 1 / 0", "x = 3\nprint(x)"),
        ("x = 1 / 0", "def f(x):\n    return x\nprint(f(3))"),
        ("x = 1 / 0", "print(*[x for x in [3]])"),
        ("import math, no_such_module", "print(math.isqrt(9))"),
        ("import math\nmath.log(0)", "print(math.isqrt(9))"),
        ("%matplotlib inline\nx = 3", "print(x)"),
        ("x = 3\nprint(x)", "x"),
        ("def f(a, b):\n    x = []\n    x.append(b)\n    a.show(x)\nx = 3\nf(None, x)", "x"),
    ],
)
def test_nothing_else_runs(earlier, own, capsys):
    assert ran(capsys, own, earlier, "%%bash\nls -l $HOME") == "3"


def test_an_error_has_the_readers_lines_alone(capsys):
    own = "def f():\n    return bats.Tree([2, 3])\ncheck(f)"
    error = ran(capsys, own, "import bats_core as bats", "def check(f):\n    f()")
    assert [line.strip() for line in error.splitlines() if "File" in line] == [
        'File "your cell", line 3, in <module>',
        'File "your cell", line 2, in f',
    ]
    assert "return bats.Tree([2, 3])" in error and "means must lie in [0, 1]" in error


def test_an_error_further_up_says_so(capsys):
    error = ran(capsys, "print(x)", "x = 1 / 0")
    assert "an earlier cell" in error and "x = 1 / 0" in error


@pytest.mark.parametrize(
    ("source", "words"), [("x = (", "SyntaxError"), ("raise SystemExit", "SystemExit")]
)
def test_any_end_is_reported(source, words, capsys):
    error = ran(capsys, source)
    assert words in error and "cell.py" not in error


def test_a_run_leaves_nothing_behind(capsys):
    assert [ran(capsys, "x.append(1)\ny = x\nx", "x = []") for _ in "12"] == ["[1]", "[1]"]
    assert "NameError" in ran(capsys, "y", "x = []")
