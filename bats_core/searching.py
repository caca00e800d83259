"""One search: check the request, then feed the engine with random draws, a chunk at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from . import checks, engine, rules
from .checks import Floats, Ints
from .policies import UCT, Policy
from .progress import progress_bar
from .runs import Run, recommend
from .trees import TIES, Tree

CHUNK = 1 << 15  # rounds between two chances to interrupt
TABLE = 1 << 16  # counts whose costly term is tabulated
MAX_ROUNDS = 2**53  # counts are floats
MAX_TRAJECTORY = 10**9


@dataclass(frozen=True, eq=False)
class Request:
    """A search's checked arguments, all but the seed."""

    tree: Tree
    policy: Policy
    checkpoints: Ints
    ties: str
    trajectory: bool
    check_bounds: bool

    @property
    def rounds(self) -> int:
        return int(self.checkpoints[-1])

    def start(self) -> tuple[engine.Problem, Floats, Floats]:
        """The engine's problem, and its nodes and totals before the first round."""
        tree = self.tree
        rule, constants = self.policy._plan(tree)
        table = np.empty(min(self.rounds + 1, TABLE))
        rules.tabulate(rule, table)
        play = (tree.rewards == "exact", TIES.index(self.ties), tree.arity, tree.minimax)
        problem = engine.Problem(rule, constants, table, tree.values, *play, self.check_bounds)
        nodes = np.zeros((tree.size, 3 + tree.minimax))
        nodes[:, engine.BOUND :] = np.inf
        totals = np.zeros(5)
        totals[engine.MARGIN] = np.inf
        return problem, nodes, totals

    def simulate(
        self, seed: int, advance: Callable[[int], Any] = lambda rounds: None
    ) -> tuple[dict[str, Any], Floats]:
        """Play all rounds, reporting to ``advance``. Returns the run's fields and its nodes."""
        problem, nodes, totals = self.start()
        random = np.random.default_rng(seed)
        size = min(self.rounds, max(1, 2 * CHUNK // self.tree.arity))
        draws = np.empty((size, 2))
        leaves = np.empty(self.rounds if self.trajectory else size, np.int64)
        history = np.empty((len(self.checkpoints), len(totals)))
        done = 0
        for index, checkpoint in enumerate(self.checkpoints.tolist()):
            while done < checkpoint:
                chunk = random.random(out=draws[: checkpoint - done])
                engine.play(problem, nodes, totals, chunk, leaves[done * self.trajectory :])
                done += len(chunk)
                advance(len(chunk))
            history[index] = totals
        leaves -= self.tree.level(self.tree.depth).start
        fields = {
            "regret_curve": history[:, engine.REGRET],
            "pseudo_regret_curve": history[:, engine.PSEUDO_REGRET],
            "best_leaf": recommend(self.tree, nodes),
            "hitting_time": int(totals[engine.HITTING_TIME]) or None,
            "trajectory": leaves if self.trajectory else None,
            "bound_margin": float(totals[engine.MARGIN]) if self.check_bounds else None,
            "first_violation": int(totals[engine.FIRST_VIOLATION]) or None,
        }
        return fields, nodes

    def run(self, seed: int, fields: dict[str, Any], nodes: Floats | Callable[[], Floats]) -> Run:
        """Wrap up what ``simulate`` returned; ``nodes`` may be a way to get them back."""
        source = nodes if callable(nodes) else partial(np.asarray, nodes)
        asked = (self.tree, self.policy, self.rounds, seed, self.checkpoints)
        return Run(*asked, **fields, _nodes=source)


def checked_request(
    tree: Tree,
    policy: Policy,
    rounds: int,
    ties: str | None = None,
    checkpoints: Sequence[int] | None = None,
    trajectory: bool = False,
    check_bounds: bool = False,
) -> Request:
    """Refuse bad arguments before any work starts."""
    if not isinstance(tree, Tree):
        raise TypeError(f"tree must be a Tree, such as Tree(means), got {type(tree).__name__}")
    if not isinstance(policy, Policy):
        raise TypeError(
            f"policy must be UCT(), ModifiedUCT(), FlatUCB() or BAST(...), got {policy!r}"
        )
    policy._plan(tree)
    if checks.flag("trajectory", trajectory):
        checks.integer("rounds, with a trajectory,", rounds, 0, MAX_TRAJECTORY)
    rounds = checks.integer("rounds", rounds, 0, MAX_ROUNDS)
    if checkpoints is None:
        decades = [10**power for power in range(1, len(str(rounds)))]
        marks = [t for step in decades for t in range(step, min(10 * step, rounds), step)]
    elif np.ndim(checkpoints) != 1:
        raise TypeError(f"checkpoints must be a sequence of rounds, got {checkpoints!r}")
    else:
        marks = [checks.integer("each of checkpoints", t, 0, rounds) for t in checkpoints]
    return Request(
        tree,
        policy,
        np.array(sorted({*marks, rounds}), np.int64),
        checks.choice("ties", tree.ties if ties is None else ties, TIES),
        bool(trajectory),
        checks.flag("check_bounds", check_bounds),
    )


@cache
def compile_engine() -> None:
    """Compile the engine or load it from its cache, so that no progress bar counts that time."""
    checked_request(Tree([0, 1]), UCT(), 1).simulate(0)


def search(
    tree: Tree,
    policy: Policy,
    rounds: int,
    *,
    seed: int = 0,
    ties: str | None = None,
    checkpoints: Sequence[int] | None = None,
    trajectory: bool = False,
    check_bounds: bool = False,
    progress: bool = True,
) -> Run:
    """Run the paper's Algorithm 1.

    Args:
        tree: The tree to search.
        policy: What gives each node its bound B.
        rounds: The number of trajectories, n.
        seed: Fixes the rewards and the random ties.
        ties: Which of equal bounds wins: ``"random"``, ``"first"`` or ``"last"``. The default is
            the tree's own rule: ``"last"`` on the chain and ``"random"`` elsewhere.
        checkpoints: The rounds at which to read the regret curves. The default is 10, 20,
            ..., 100, 200, and so on. Round n is always added.
        trajectory: Keep each round's leaf, at 8 bytes a round.
        check_bounds: Compare every B with its node's value, in every round.
        progress: Show a progress bar once the search has taken two seconds.
    """
    request = checked_request(tree, policy, rounds, ties, checkpoints, trajectory, check_bounds)
    seed = checks.integer("seed", seed, 0)
    compile_engine()
    with progress_bar(request.rounds, progress) as bar:
        return request.run(seed, *request.simulate(seed, bar.update))
