"""Sweeps depend on their seeds alone; long work is bounded in memory and can be interrupted."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from memory import peaks

import bats_core as bats
from bats_core.fixed import sweep as sweeping

TREE = bats.Tree.from_function(bats.paper_function, depth=6)
POLICY = bats.BAST(bats.exponential(7))


def summary(runs):
    return [(run.seed, run.regret_curve.tolist(), run.visits.tolist()) for run in runs]


def one_by_one(seeds):
    return summary(bats.search(TREE, POLICY, 3000, seed=seed) for seed in seeds)


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_any_number_of_workers_gives_the_single_searches(workers):
    assert summary(bats.sweep(TREE, POLICY, 3000, seeds=6, workers=workers)) == one_by_one(range(6))


def test_any_executor_gives_the_single_searches(monkeypatch):
    monkeypatch.setattr(sweeping, "SENT_LEAVES", 100)  # several seeds to a task
    spawn = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(3), ProcessPoolExecutor(2, mp_context=spawn):
        with executor:
            runs = bats.sweep(TREE, POLICY, 3000, seeds=[9, 2, 4, 7, 1], executor=executor)
        assert summary(runs) == one_by_one([9, 2, 4, 7, 1])


def test_another_seed_shares_no_stream():
    runs = [run for seed in (0, 1) for run in bats.sweep(TREE, POLICY, 3000, seeds=4, seed=seed)]
    assert len({run.pseudo_regret for run in runs}) == 8
    assert summary(runs) == one_by_one([run.seed for run in runs])


def test_a_loop_of_ones_own_can_have_a_sweeps_seeds():
    for seeds in 3, [7, 2]:
        runs = bats.sweep(TREE, POLICY, 1, seeds, seed=1)
        assert bats.seed_list(seeds, 1) == [run.seed for run in runs]


def test_dropped_node_statistics_come_back_the_same(monkeypatch):
    monkeypatch.setattr(sweeping, "KEPT_NODES", 0)
    assert summary(bats.sweep(TREE, POLICY, 3000, seeds=3)) == one_by_one(range(3))


def sweep_and_read(tree, seeds):
    runs = bats.sweep(tree, POLICY, 100, seeds=seeds, workers=2)
    assert all(run.leaf_visits.sum() == 100 for run in runs)


def test_a_large_sweep_holds_a_few_trees_at_a_time():
    tree = bats.Tree.from_function(bats.paper_function, depth=16)
    (held,) = peaks(partial(sweep_and_read, tree), 200)
    assert held < 6 * 24 * tree.size


def test_memory_does_not_grow_with_rounds():
    search = partial(bats.search, TREE, POLICY, progress=False)
    short, long = peaks(search, 1_100_000, 11_000_000)  # past the table's end
    assert long < 1.02 * short


@pytest.mark.parametrize("call", ["search(*endless)", "sweep(*endless, seeds=50)"])
def test_an_endless_run_shows_progress_and_obeys_ctrl_c(call):
    code = (
        "import _thread, os, signal, bats_core as bats; bats._support.progress.DELAY = 0.1\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        # A Ctrl-C that Windows can send too. As there, it does not end a wait for a lock.
        "_thread.start_new_thread(lambda: (os.read(0, 1), _thread.interrupt_main()), ())\n"
        "endless = bats.Tree.chain(8), bats.UCT(), 1e14\n"
        f"bats.search(*endless[:2], 1, progress=False); bats.{call}"
    )
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            assert b"round/s" in process.stderr.read(200)
            assert b"KeyboardInterrupt" in process.communicate(b"C", timeout=60)[1]
        finally:
            process.kill()
