"""A real Dask scheduler and two worker processes, on loopback."""

import os
import random
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from contextlib import ExitStack

import psutil
import pytest
from books import ROOT, bats_book, miniature

import bats_core as bats
from bats_book import cluster

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The cluster that the manual's lines start: its processes, and a client."""
    from distributed import Client

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    page = (ROOT / "book" / "rerun.md").read_text().replace("8786", port)
    lines = [shlex.split(line)[:-1] for line in page.splitlines() if line.startswith("dask ")]
    options = {"cwd": tmp_path_factory.mktemp("dask"), "start_new_session": True}
    with ExitStack() as stack:
        started = []
        for words in lines:
            process = subprocess.Popen([sys.executable, "-m", *words], **options)
            stack.callback(os.killpg, stack.enter_context(process).pid, signal.SIGKILL)
            started.append(psutil.Process(process.pid))
        with Client(f"tcp://127.0.0.1:{port}", timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield started, client


@pytest.fixture
def mortal(tmp_path):
    """A cluster whose workers stay dead: the scheduler's process, a client and the workers."""
    from distributed import Client

    # The scheduler picks its port and names it in a file. One picked here could be taken meanwhile.
    file = str(tmp_path / "scheduler.json")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    with ExitStack() as stack:

        def start(*arguments):
            hidden = ["--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *local, *hidden]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(Client(scheduler_file=file, timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield scheduler, client, workers


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count).values()


def test_the_manuals_cluster_listens_on_this_machine_alone(dask):
    started, _ = dask
    family = [each for one in started for each in [one, *one.children(recursive=True)]]
    sockets = [each for one in family for each in one.net_connections()]
    hosts = [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]
    assert len(hosts) >= 3 and set(hosts) == {"127.0.0.1"}


def test_a_readers_policy_goes_to_the_workers_with_its_constants_and_its_seed(dask):
    _, client = dask
    exec("mine = policy(lambda node: node.mean + c / node.visits)", cell := {"policy": bats.policy})
    for cell["c"] in 1, 30:
        request = bats.Tree([0.2, 0.4, 0.5, 0.6]), cell["mine"], 500, 4
        remote = bats.sweep(*request, executor=client.get_executor())
        assert [run.regret for run in remote] == [run.regret for run in bats.sweep(*request)]

    thompson = bats.policy(lambda n: random.betavariate(1 + n.total, 1 + n.visits - n.total))
    request = bats.Tree([0.2, 0.4, 0.5, 0.6]), thompson, 500, 4
    remote, here = bats.sweep(*request, executor=client.get_executor()), bats.sweep(*request)
    assert [run.bounds.tolist() for run in remote] == [run.bounds.tolist() for run in here]


def test_a_build_sends_its_sweeps_to_the_cluster(dask, tmp_path):
    _, client = dask
    before = sum(tasks_done(client))
    bats_book("build", "--scheduler", client.scheduler.address, cwd=miniature(tmp_path / "book"))
    assert sum(tasks_done(client)) - before >= 30


def test_a_sweep_outlives_one_worker_and_fails_without_the_scheduler(mortal):
    scheduler, client, workers = mortal
    tree, executor = bats.Tree.from_function(bats.paper_function, depth=6), client.get_executor()
    request, at_the_kill = (tree, bats.BAST(bats.exponential(7)), 300_000, 60), []

    def kill():
        while min(done := tasks_done(client)) < 2:
            time.sleep(0.01)
        workers[0].kill()
        at_the_kill.append(sum(done))

    killer = threading.Thread(target=kill, daemon=True)
    killer.start()
    remote = bats.sweep(*request, executor=executor)
    killer.join(10)
    assert at_the_kill[0] < 60
    for a, b in zip(remote, bats.sweep(*request), strict=True):
        assert (a.regret, a.visits.tolist()) == (b.regret, b.visits.tolist())

    endless = tree, bats.BAST(bats.exponential(7)), 10**12, 2
    threading.Timer(0.5, scheduler.kill).start()
    with pytest.raises(CancelledError, match="scheduler-connection-lost"):
        bats.sweep(*endless, executor=executor)


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "TIMEOUT", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match=r"cannot reach a Dask scheduler at 'tcp://127"):
            cluster.connect(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
