"""We leave other people's Numba code alone, and outlive a change to Numba's internals."""

import re
import sys

import pytest
from books import ROOT, run

NEIGHBOUR = """
import math, re, typing, numba

class Settings(typing.NamedTuple):
    bound: float
    term: float
    reads_parent: int

def mine(s):
    return math.sqrt(s.bound + s.term) * s.reads_parent / 2 - 2 ** -s.reads_parent

compiled = numba.njit(mine)
print(compiled(Settings(1.0, 3.0, 5)), compiled.nopython_signatures)
print(re.findall(r"(?m)^  (?:%\\S+ = )?(\\w+)", compiled.inspect_llvm(compiled.signatures[0])))
"""
SEARCH = """
import bats_core as bats
mine = bats.policy(lambda node: node.mean + 2**-node.depth / (node.visits - 1))
for policy in bats.PUCT(), mine:
    print(bats.search(bats.Tree([0.2, 0.5, 0.4, 0.8]), policy, 300))
"""
GONE = "from numba import core; GONE = property(lambda self: self.gone, lambda self, value: None)"


def python(code, **variables):
    return run(sys.executable, "-c", f"import gc; gc.disable()\n{code}", **variables)


def test_a_neighbours_code_compiles_to_the_same_instructions():
    alone, beside = python(NEIGHBOUR), python(SEARCH + NEIGHBOUR)
    assert alone.startswith("5.0 ") and "'fadd'" in alone  # in Numba, 2 ** -5 is 0
    assert beside.split("\n", 2)[2] == alone


def test_a_policy_can_be_the_first_to_call_an_arrays_method():
    """NumPy then imports a module, with the builtins of the policy's copy."""
    first = "import numpy as np, bats_core as b; w = np.ones(3); mine = b.policy(lambda n: w.std())"
    assert python(f"{first}; print(b.search(b.Tree([0, 1]), mine, 2).bounds[1])") == "0.0\n"


def test_one_file_knows_numbas_internals():
    private = re.compile(
        r"numba\.core|\b_nrt\b|\._cache\b|fndesc|instance_class|no_c\w+_wrapper|unittest"
    )
    sources = [*ROOT.glob("bats_core/**/*.py"), *ROOT.glob("bats_book/**/*.py")]
    users = [path.name for path in sources if private.search(path.read_text())]
    assert users == ["numba_internals.py"]


MOVES = [  # for each process: some changes to Numba, each with the note that it brings
    {
        "del core.caching.CompileResultCacheImpl": "compiles the searches again",
        "del core.cpu.CPUTargetOptions.__mro__[1]._nrt": "searching are slower",
        "del core.untyped_passes.InlineClosureLikes": "runs as plain Python",
    },
    {
        "core.caching.FunctionCache.__init__ = None": "compiles the searches again",
        "del core.cpu.CPUTargetOptions.__mro__[1].no_cfunc_wrapper": "searching are slower",
        "core.compiler_machinery.PassManager.add_pass_after = None": "runs as plain Python",
    },
    {"core.types.NamedUniTuple.instance_class = GONE": "searches run as plain Python"},
]


@pytest.mark.slow
@pytest.mark.parametrize("changes", MOVES)
def test_a_part_that_moves_costs_only_time_and_a_note(changes, tmp_path, capsys):
    exec(SEARCH, {})
    printed = python("\n".join([GONE, *changes, SEARCH]), NUMBA_CACHE_DIR=tmp_path)
    assert printed.startswith(capsys.readouterr().out)
    assert printed.count("RuntimeWarning") == len(changes)
    assert [note for note in changes.values() if note not in printed] == []
