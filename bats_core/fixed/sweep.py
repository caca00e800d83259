"""The same search for many seeds, on this machine's cores or on any executor."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, wait
from functools import partial
from threading import Event, Lock
from typing import Any

from .._support import checks
from .._support.checks import Floats
from .._support.compiled import COMPILING
from .._support.cores import cores
from .._support.progress import progress_bar
from ..policies.base import Policy, Shape
from ..trees import Tree
from .run import Run
from .search import Request

KEPT_NODES = 1 << 22  # a sweep keeps its node statistics up to this many nodes in all: 100 MB
MAX_SEEDS = 10**6
MAX_WORKERS = 4096
MAX_RECORDED = 10**10  # numbers in all the runs' curves and trajectories
SENT_LEAVES = 1 << 25  # bounds the copies of a large tree that wait in an executor's queue

Outcome = tuple[dict[str, Any], Floats | None]


class _Replay:
    """Recomputes a run's node statistics from its seed, and remembers only the latest."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.latest: tuple[int, Floats] | None = None

    def __call__(self, seed: int) -> Floats:
        latest = self.latest
        if latest is None or latest[0] != seed:
            latest = self.latest = seed, self.request.simulate(seed)[1]
        return latest[1]


def _simulate(
    request: Request,
    keep: bool,
    seeds: list[int],
    advance: Callable[[int], Any] = lambda rounds: None,
) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for seed in seeds:
        fields, nodes = request.simulate(seed, advance)
        outcomes.append((fields, nodes if keep else None))
        del nodes  # or two trees' worth would be held during the next run
    return outcomes


def _on_threads(
    task: Callable[..., list[Outcome]], seeds: list[int], threads: int, report: Callable[[int], Any]
) -> list[Outcome]:
    stop, lock = Event(), Lock()

    def advance(rounds: int) -> None:
        if stop.is_set():
            raise CancelledError
        with lock:
            report(rounds)

    pool, outcomes = ThreadPoolExecutor(threads), []
    try:
        futures = [pool.submit(task, [seed], advance) for seed in seeds]
        for future in futures:
            while not future.done():  # in short pieces, since on Windows Ctrl-C cannot end a wait
                wait([future], timeout=0.2)
            outcomes += future.result()
        return outcomes
    finally:  # after an interrupt or an error, the threads leave at their next chunk
        stop.set()
        pool.shutdown(cancel_futures=True)


def seed_list(seeds: int | Iterable[int], seed: int | None = 0) -> list[int]:
    """The seeds that :func:`sweep` gives its runs, for a loop of your own over any search.

    Counts under different ``seed`` values share none.

    >>> seed_list(3), seed_list(2, seed=1)
    ([0, 1, 2], [4294967296, 4294967297])
    """
    base = checks.seed(seed) << 32
    if isinstance(seeds, Iterable) and not isinstance(seeds, str):
        given = checks.listed("seeds", seeds, MAX_SEEDS)
        listed = [base + checks.integer("each of seeds", each, 0) for each in given]
        if not listed:
            raise ValueError("seeds must be a count of at least 1 or a list that is not empty")
        if len(set(listed)) < len(listed):
            (twice, _), *_ = Counter(listed).most_common(1)
            raise ValueError(f"seeds lists {twice - base} again, but a repeat is no second run")
        return listed
    return list(range(base, base + checks.integer("seeds", seeds, 1, MAX_SEEDS)))


def sweep(
    tree: Tree,
    policy: Policy,
    rounds: int,
    seeds: int | Iterable[int],
    *,
    seed: int | None = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    ties: str | None = None,
    checkpoints: Sequence[int] | None = None,
    trajectory: bool = False,
    check_bounds: bool = False,
    progress: bool = True,
) -> list[Run]:
    """Run :func:`search` for many seeds in parallel. The results depend on the seeds alone.

    A sweep of more than four million nodes in all keeps no per-node arrays. Its runs still
    offer them: asking for one plays that seed again.

    Args:
        seeds: A count, for seeds 0, 1, 2, ..., or the seeds themselves, each once.
        seed: Picks another independent set of streams: run k gets ``seed * 2**32 + k``. None
            picks a new set, and each run's own ``seed`` repeats it.
        workers: The number of threads. The default is one per core. Without Numba there are none.
        executor: Any :class:`concurrent.futures.Executor`, to use in place of the threads.

    The other arguments are those of :func:`search`.
    """
    request = Request(tree, policy, rounds, ties, checkpoints, trajectory, check_bounds)
    listed = seed_list(seeds, seed)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    if executor is not None and workers is not None:
        raise ValueError("give workers or executor, not both")
    if workers is not None:
        workers = checks.integer("workers", workers, 1, MAX_WORKERS)
    recorded = len(listed) * (2 * len(request.checkpoints) + (request.rounds if trajectory else 0))
    if recorded > MAX_RECORDED:
        raise ValueError(
            f"these runs would record {recorded:,} numbers, and the limit is {MAX_RECORDED:,}: "
            "ask for fewer seeds or checkpoints, or for no trajectory"
        )
    keeps_nodes = len(listed) * tree.size <= KEPT_NODES
    task = partial(_simulate, request, keeps_nodes)
    if executor is None:
        request.compile()
    else:
        # A policy that does not fit is refused here, not there.
        request.policy._rule(Shape.of(tree), rounds=0)
    with progress_bar(request.rounds * len(listed), progress) as bar:
        if executor is None and COMPILING:
            outcomes = _on_threads(task, listed, workers or cores(), bar.update)
        elif executor is None:  # plain Python gains nothing from threads, and a browser has none
            outcomes = task(listed, bar.update)
        else:
            size = max(1, len(listed) * len(tree.means) // SENT_LEAVES)
            batches = [listed[start : start + size] for start in range(0, len(listed), size)]
            outcomes = []
            for batch in executor.map(task, batches):
                outcomes += batch
                bar.update(request.rounds * len(batch))
    replay = _Replay(request)
    return [
        request.run(each, fields, partial(replay, each) if nodes is None else nodes)
        for each, (fields, nodes) in zip(listed, outcomes, strict=True)
    ]
