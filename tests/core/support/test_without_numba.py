"""As in a browser, which has neither Numba nor threads."""

import sys

from books import run
from live_pages import printed

BARE = """import sys, threading, tqdm
sys.modules.update(dict.fromkeys(["numba", "llvmlite", "joblib"]))
threading.Thread.start, tqdm.tqdm.monitor_interval = None, 0
"""
CALLS = """import math, random
import bats_core as bats
from bats_book.games import TicTacToe

tree = bats.Tree.from_function(bats.paper_function, 4)
bast = bats.BAST(bats.exponential(2), interval="kl")
typed = bats.policy(lambda node: node.mean + 1 / math.log(node.visits) + 2**-node.depth)
drawing = bats.policy(lambda node: node.mean + random.random() + 1 / node.depth)
for policy in bats.UCT(), bats.PUCT(), bats.ModifiedUCT(), bats.FlatUCB(), bast, typed, drawing:
    print([run.leaf_visits for run in bats.sweep(tree, policy, 300, 2, workers=2)])
varied = bats.policy(lambda node: node.mean + (node.variance + node.prior) / node.visits)
print(bats.search(bats.examples.random_game(0, 3, 3), varied, 300).bounds.tolist())
print(bats.search(bats.examples.random_game(0, 3, 3), bast, 300, check_bounds=True).visits)
print(bats.grow(bats.paper_function, bast, 50).depths, bats.hitting_time(5))
print(bats.maximize(lambda x: x[0], [(0, 1)], budget=50).x)
print(bats.plan(TicTacToe("X../.O./..."), typed, 50))
"""


def test_the_library_gives_the_compiled_results():
    assert run(sys.executable, "-Werror", "-c", BARE + CALLS) == printed(CALLS) + "\n"


def test_a_policys_error_comes_at_once_and_names_its_line(tmp_path):
    (tmp_path / "mine.py").write_text(
        f"{BARE}import bats_core as bats\n@bats.policy\ndef mine(node):\n    return node.men\n"
        "bats.search(bats.Tree.chain(9), mine, 10**9)"
    )
    assert "(line 7: return node.men)" in run(sys.executable, tmp_path / "mine.py", status=1)
