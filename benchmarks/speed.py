"""Every figure of the manual's performance page, in one run. It wants an idle machine."""

import importlib
import math
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel
import speed_page
from browser import live_against_native
from common import ROOT, output_file, play_pyxab, record
from PyXAB.algos.HCT import HCT

import bats_core as bats

RELEASE = "67b1759"  # the first release, which today's code is timed against
BAST = bats.BAST(bats.exponential(7))
TREE = bats.Tree.from_function(bats.paper_function, depth=10)
search = partial(bats.search, progress=False)
Figures = dict[str, Any]


def fastest(tasks: dict[str, Callable[[], Any]], repeats: int = 5) -> dict[str, float]:
    """Each task's shortest time in seconds. They take turns, so all see the same machine."""
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(repeats):
        for name, task in tasks.items():
            started = time.perf_counter()
            task()
            times[name].append(time.perf_counter() - started)
    return {name: min(each) for name, each in times.items()}


def python(*arguments: Any, cwd: Path = ROOT, **variables: str) -> str:
    """What a new interpreter prints."""
    command, environment = [sys.executable, *map(str, arguments)], os.environ | variables
    return subprocess.check_output(command, cwd=cwd, env=environment, text=True)


def efg(means: Any) -> str:
    """A binary tree as a game for one player, in Gambit's format."""

    def lines(node: int) -> list[str]:
        if node >= len(means):
            return [f't "" {node} "" {{ {means[node - len(means)]:.12f} }}']
        return [f'p "" 1 {node} "{node}" {{ "a" "b" }} 0', *lines(2 * node), *lines(2 * node + 1)]

    return "\n".join(['EFG 2 R "tree" { "searcher" } ""', *lines(1)]) + "\n"


def uct_against_openspiel(rounds: int = 10**6) -> Figures:
    game, exact = pyspiel.load_efg_game(efg(TREE.means)), bats.Tree(TREE.means, "exact")

    def theirs() -> None:
        rollout = pyspiel.RandomRolloutEvaluator(1, 0)
        bot = pyspiel.MCTSBot(game, rollout, np.sqrt(2), rounds, 1000, False, 0, False)
        assert bot.mcts_search(game.new_initial_state()).explore_count == rounds

    times = fastest({"ours": lambda: search(exact, bats.UCT(), rounds), "theirs": theirs}, 25)
    return {name: seconds / rounds for name, seconds in times.items()}


def bast_against_hct(rounds: int = 10**4) -> Figures:
    """Seconds a round. The time that Python spends on rewards is taken off."""
    coins = np.random.default_rng(0).random

    def reward(x: Any) -> float:
        return float(coins() < bats.paper_function(x[0]))

    def hct(nu: float) -> None:
        play_pyxab(HCT(nu=nu, rho=0.5, domain=[[0, 1]]), reward, rounds, 0)

    def ask_and_tell() -> None:
        optimizer = bats.Optimizer([(0, 1)])
        for _ in range(rounds):
            x = optimizer.ask()
            optimizer.tell(x, reward(x))

    point = np.array([0.3])
    tasks = {
        "ours": lambda: [search(TREE, BAST, rounds, seed=seed) for seed in range(10)],
        "hct": partial(hct, 7),
        "hct_default": partial(hct, 1),
        "ask_tell": ask_and_tell,
        "rewards": lambda: [reward(point) for _ in range(rounds)],
    }
    times = fastest(tasks)
    ours, rewards = times.pop("ours") / 10, times.pop("rewards")
    return {"ours": ours / rounds} | {name: (t - rewards) / rounds for name, t in times.items()}


def two_cores() -> Figures:
    sweep = partial(bats.sweep, TREE, BAST, 10**6, 16, progress=False)
    return fastest({"one": partial(sweep, workers=1), "two": partial(sweep, workers=2)}, 12)


def ten_times_the_rounds() -> Figures:
    tasks = {
        "short": partial(search, TREE, BAST, 10**6),
        "long": partial(search, TREE, BAST, 10**7),
    }
    # Ten short runs in a row, or the short one would more often find a quiet moment.
    figures: Figures = fastest(tasks | {"short": lambda: [tasks["short"]() for _ in range(10)]}, 7)
    figures["short"] /= 10
    for name, task in tasks.items():
        tracemalloc.start()
        task()
        figures[f"{name}_bytes"] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return figures


def new_process() -> Figures:
    script = (
        "import bats_core as b; t = b.Tree.from_function(b.paper_function, {})\n"
        "run = b.search(t, b.BAST(b.exponential(7)), {})\n"
    )
    first = partial(python, "-c", script.format(10, 10**4))
    figures: Figures = fastest({"first_result": first})
    with tempfile.TemporaryDirectory() as empty:
        figures |= fastest({"first_ever": partial(first, NUMBA_CACHE_DIR=empty)}, 1)
    held = script.format(20, 10**6) + "import psutil; print(psutil.Process().memory_info().rss)"
    return figures | {"depth_20_bytes": int(python("-c", held))}


def unpack_release(folder: Path) -> Path:
    """The first release's files, from this checkout's history."""
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release"


def policies_against_release() -> Figures:
    """Seconds for a million rounds. Both libraries are loaded, and take turns."""

    def tasks(library: Any, depth: int) -> dict[str, Callable[[], Any]]:
        tree = library.Tree.from_function(bats.paper_function, depth)
        smooth = library.exponential(7)
        policies = {
            "UCT": library.UCT(),
            "UCT, square-root bonus": library.UCT("sqrt"),
            "Modified UCT": library.ModifiedUCT(),
            "Flat UCB": library.FlatUCB(),
            "BAST": library.BAST(smooth),
            "BAST, KL interval": library.BAST(smooth, interval="kl"),
        } | ({"PUCT": library.PUCT()} if library is bats else {})
        play = partial(library.search, tree, rounds=10**6, progress=False)
        return {name: partial(play, policy=policy) for name, policy in policies.items()}

    figures: Figures = {}
    with tempfile.TemporaryDirectory() as name:
        (unpack_release(Path(name)) / "bats_core").rename(Path(name) / "first_release")
        sys.path.append(name)
        release = importlib.import_module("first_release")
        for depth, repeats in (10, 12), (20, 6):
            now, then = tasks(bats, depth), tasks(release, depth)
            for policy, task in now.items():
                rivals = {"now": task} | ({"then": then[policy]} if policy in then else {})
                for when, seconds in fastest(rivals, repeats).items():
                    figures[f"{policy}/{depth}/{when}"] = seconds
    return figures


def own_policy() -> Figures:
    @bats.policy
    def uct(node: Any) -> float:
        return node.mean + math.sqrt(2 * math.log(node.parent_visits) / node.visits)

    first = fastest({"compile": partial(search, TREE, uct, 1)}, 1)
    return first | fastest({"search": partial(search, TREE, uct, 10**6)})


def other_calls() -> Figures:
    grow = partial(bats.grow, bats.paper_function, BAST, progress=False)
    tasks = {
        "hitting_time": partial(bats.hitting_time, 20, "sqrt"),
        "grow_exact": partial(grow, 10**4),
        "grow_doubling": partial(grow, 10**6, horizon="doubling"),
    }
    return fastest(tasks, 3)


def builds() -> Figures:
    """Each from nothing: no results, no compiled code and no font list."""
    figures: Figures = {}
    with tempfile.TemporaryDirectory() as name:
        folder, command = Path(name), ["-m", "bats_book"]
        book, release = folder / "book", unpack_release(folder)
        python(*command, "copy", book)

        def build(label: str, out: str, *options: Any, cwd: Path = ROOT) -> None:
            caches = dict.fromkeys(["NUMBA_CACHE_DIR", "MPLCONFIGDIR"], f"{folder / out}-caches")
            started = time.perf_counter()
            python(*command, "build", "--out", folder / out, *options, cwd=cwd, **caches)
            figures[label] = time.perf_counter() - started

        build("quick", "quick", "--source", book, "--quick")
        build("full", "full", "--source", book)
        edited = book / "notebooks" / "03_flat_ucb.ipynb"
        edited.write_bytes(edited.read_bytes().replace(b"# Flat UCB", b"# Flat UCB, edited", 1))
        build("rebuild", "full", "--source", book)
        build("six_then", "then", cwd=release)
        build("six_now", "now", "--source", book, *(f"--only={k}" for k in range(1, 7)))
    return figures


def main() -> None:
    path, figures = output_file(__doc__, "speed"), {}
    for measure in (
        uct_against_openspiel,
        bast_against_hct,
        two_cores,
        ten_times_the_rounds,
        new_process,
        policies_against_release,
        own_policy,
        live_against_native,
        other_calls,
        builds,
    ):
        found = {name: float(f"{value:.4g}") for name, value in measure().items()}
        print(measure.__name__, found, flush=True)
        figures[measure.__name__] = found
    record(path, figures)
    if path == speed_page.RECORD:
        speed_page.write()


if __name__ == "__main__":
    main()
