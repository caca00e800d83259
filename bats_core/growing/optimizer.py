"""Growing BAST on a noisy function of your own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Floats, Ints
from .._support.compiled import kernel
from .._support.progress import note_search, progress_bar
from ..policies import BAST
from ..policies.node import VISITS
from ..policies.smoothness import exponential, polynomial
from . import loop, readings, recommendation, storage

FIRST_ROOM = 128  # rounds; the room doubles whenever it runs out
MAX_DIMENSIONS = 10_000  # each costs about 12 kB before the first evaluation
MAX_BUDGET = 2**63  # room is taken as it is needed, so a huge budget means "until Ctrl-C"


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The best point found so far. Values are in the units of the rewards.

    Attributes:
        x: The point, with shape (dims,): one that was evaluated, or the top of a parabola fitted
            to the evaluations around one.
        estimate: The expected reward at ``x``, from the rewards nearest to it. It tends to be
            low at a sharp peak, and high at a flat one.
        interval: Holds the expected reward at every point of ``cell``, and so at ``x``. With
            probability ``1 - beta`` it does so at all times, if the function is as smooth as
            the policy says. It also holds ``estimate``.
        cell: The box around ``x`` whose rewards give the interval, with shape (dims, 2).
        samples: The number of those rewards: at least the square root of all evaluations.
        optimizer: The search, to be continued, saved or inspected.
    """

    x: Floats
    estimate: float
    interval: tuple[float, float]
    cell: Floats = field(repr=False)
    samples: int
    optimizer: "Optimizer" = field(repr=False)

    @property
    def seed(self) -> int:
        """The search's seed."""
        return self.optimizer.seed


def _checked_bounds(bounds: Any, most: int) -> list[list[float]]:
    pairs = checks.listed("bounds", bounds, most) if np.iterable(bounds) else []
    if not pairs or np.isscalar(pairs[0]):
        raise ValueError(
            f"bounds must list a pair (low, high) per dimension, as in [(0, 1)], got {bounds!r}"
        )
    box = [checks.span(f"bounds[{axis}]", pair) for axis, pair in enumerate(pairs)]
    for axis, ends in enumerate(box):
        if loop.halvings(*ends) < 1:
            raise ValueError(f"bounds[{axis}] is too narrow for floating point to split: {ends}")
    return box


class Optimizer:
    """Maximize a noisy function one evaluation at a time: ``ask`` for a point, ``tell`` its reward.

    The search is :func:`grow` with ``horizon="doubling"``, on a box whose axes are halved in turn.

    Args:
        bounds: A pair (low, high) for each dimension.
        policy: :class:`BAST`, with exponential or polynomial smoothness. Its delta_d is a fraction
            of ``reward_range``. The default is
            ``BAST(exponential(1, gamma=0.5 ** (1 / dims)), interval="kl")``.
        reward_range: The least and the greatest reward possible, noise included. If a reward
            falls outside, see :meth:`widen`.
        seed: Fixes the choice among equal bounds. None picks a new one.

    A copy, however it is made, shares nothing with the original and goes on exactly as that would.
    """

    def __init__(
        self,
        bounds: ArrayLike,
        *,
        policy: BAST | None = None,
        reward_range: tuple[float, float] = (0, 1),
        seed: int | None = 0,
    ) -> None:
        self._start(
            _checked_bounds(bounds, MAX_DIMENSIONS), policy, reward_range, checks.seed(seed)
        )

    def _start(
        self, axes: list[list[float]], policy: BAST | None, reward_range: Any, seed: int
    ) -> None:
        limits = checks.span("reward_range", reward_range)
        if policy is None:
            policy = BAST(exponential(1, 0.5 ** (1 / len(axes))), interval="kl")
        self._policy = loop.checked_policy(policy)
        self._seed = checks.integer("seed", seed, 0)
        self._asked = -1  # the number of evaluations at the last ask
        self._refused: tuple[int, float] | None = None  # the same at a refusal, and its reward
        self._warned = False
        self._replay(np.array([*axes, limits]), np.empty(0), np.zeros(1, np.int64))

    def _replay(self, box: Floats, rewards: Floats, expanded: Floats | Ints) -> None:
        """Grow the tree afresh from its history: how a search is loaded, copied and widened."""
        g = loop.plant(
            self._policy, np.array(box, float), max(len(expanded), FIRST_ROOM), self._seed
        )
        g.rewards[: len(rewards)], g.expanded[: len(expanded)] = rewards, expanded
        outcome = kernel(loop.advance)(len(rewards), tuple(g))
        if outcome == loop.NOT_A_LEAF:
            entry = g.counters[loop.EVALUATIONS] // 2
            raise ValueError(f"entry {entry} of expanded is not a leaf of the tree")
        self._resamples = outcome == loop.RESAMPLES
        # Ctrl-C can cut neither this assignment in half, nor the kernel call in `tell`.
        self._state, (self._low, self._high) = (g, tuple(g)), g.box[-1].tolist()

    def __getstate__(self) -> dict[str, Any]:
        # The tree's arrays are held twice and written in place, which few copiers respect.
        state = dict(vars(self))
        state["_history"] = _history(state.pop("_state")[0])
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._replay(*vars(self).pop("_history"))

    @property
    def _tree(self) -> loop.Growth:
        return self._state[0]

    @property
    def policy(self) -> BAST:
        """The policy in use."""
        return self._policy

    @property
    def seed(self) -> int:
        """With this seed and the same rewards, a new search repeats this one."""
        return self._seed

    @property
    def evaluations(self) -> int:
        """The number of rewards told."""
        return self._tree.counters.item(loop.EVALUATIONS)

    @property
    def points(self) -> Floats:
        """Every point evaluated, in order, with shape (evaluations, dims)."""
        g = self._tree
        return loop.from_unit(g.centres[loop.sampled_nodes(g)], *g.box[:-1].T)

    @property
    def rewards(self) -> Floats:
        """Every reward told, in order."""
        return self._tree.rewards[: self.evaluations].copy()

    @property
    def refused(self) -> float | None:
        """The waiting point's reward, if :meth:`tell` refused it as outside ``reward_range``."""
        if self._refused is None:
            return None
        evaluations, reward = self._refused
        return reward if evaluations == self.evaluations else None

    def ask(self) -> Floats:
        """The point to evaluate next, with shape (dims,). It stays the same until it is told."""
        g, _ = self._state
        if self._resamples and not self._warned:
            self._warned = True
            loop.warn_of_resolution(g)
        self._asked = count = g.counters.item(loop.EVALUATIONS)
        return g.pending[count % 2].copy()

    def tell(self, x: ArrayLike, reward: float) -> None:
        """Give the reward of the point that :meth:`ask` gave.

        ``x`` may have been rounded, to as few as six digits while that leaves no doubt which point
        it is. A refused call leaves the search as it was, with the point still waiting.
        """
        g, _ = self._state
        count = g.counters.item(loop.EVALUATIONS)
        if self._asked != count:
            raise ValueError("no point is waiting for its reward: call ask() before each tell()")
        point = g.pending[count % 2].tolist()
        if not (type(x) is np.ndarray and x.dtype == float and x.tolist() == point):
            self._check_point(x, point)
        if not (isinstance(reward, float) and self._low <= reward <= self._high):
            reward = self._checked_reward(reward, point)
        if count == len(g.rewards):
            g = loop.enlarged(g, count, self._seed)
            self._state = g, tuple(g)
        g, fields = self._state
        g.rewards[count] = reward
        self._resamples = kernel(loop.advance)(count + 1, fields) == loop.RESAMPLES

    def _check_point(self, x: Any, point: list[float]) -> None:
        g = self._tree
        depth = g.links[g.expanded[self.evaluations // 2], loop.DEPTH] + 1
        widths = np.ptp(g.box[:-1], axis=1)
        sides = widths * recommendation.sides(g, depth)
        if not readings.is_point(x, point, widths.tolist(), sides.tolist()):
            shown = x.tolist() if isinstance(x, np.ndarray) else x
            raise ValueError(
                f"x must be the point that ask() gave, {point}, got {shown!r}; "
                "if it was rounded, keep more digits"
            )

    def _checked_reward(self, value: Any, point: list[float]) -> float:
        reward, hint = checks.number(value), f" at x = {point}"
        if reward is not None and math.isfinite(reward) and not self._low <= reward <= self._high:
            self._refused = self.evaluations, reward
            hint += (
                "; reward_range must cover every reward, noise included. To keep this one, call "
                "optimizer.widen((low, high)), and then run or tell again"
            )
        return readings.checked_reward("reward", value, self._low, self._high, hint)

    def widen(self, reward_range: tuple[float, float]) -> None:
        """Go on with a wider ``reward_range``. The evaluations and the waiting point are kept.

        If its reward was :attr:`refused`, :meth:`run` now takes that in without calling ``f``
        again, or you can :meth:`tell` it. The policy's delta_d becomes a share of the new range.
        """
        low, high = checks.span("reward_range", reward_range)
        if low > self._low or high < self._high:
            old = self._low, self._high
            raise ValueError(f"reward_range must hold the present one, {old}, got {(low, high)}")
        if self.refused is not None and not low <= self.refused <= high:
            raise ValueError(
                f"reward_range must hold the refused reward, {self.refused}, got {(low, high)}"
            )
        box, rewards, expanded = _history(self._tree)
        self._replay(np.vstack([box[:-1], [low, high]]), rewards, expanded)

    def run(
        self, f: Callable[[Floats], Any], budget: int, *, progress: bool = True
    ) -> Recommendation:
        """Ask, evaluate ``f`` and tell, until there have been ``budget`` evaluations in all.

        Whatever is raised meanwhile, Ctrl-C included, carries this search as ``error.optimizer``.
        """
        if not callable(f):
            raise TypeError(f"f must be a function from a point to its reward, got {f!r}")
        name = "budget, which includes the evaluations so far," if self.evaluations else "budget"
        budget = checks.integer(name, budget, max(self.evaluations, 1), MAX_BUDGET)
        bar = progress_bar(budget - self.evaluations, progress, "evaluation")
        try:
            with bar:
                kept = self.refused
                if kept is not None and not self._low <= kept <= self._high:
                    kept = None  # the range was not widened, so the fault was in f
                for _ in range(self.evaluations, budget):
                    x = self.ask()
                    self.tell(x, f(x.copy()) if kept is None else kept)
                    kept = None
                    bar.update()
                return self.best
        except BaseException as error:
            vars(error)["optimizer"] = self
            note_search(error, "optimizer", f"{self.evaluations} evaluations", f"run(f, {budget})")
            raise

    @property
    def best(self) -> Recommendation:
        """The recommendation so far. It takes time about linear in the evaluations."""
        if not self.evaluations:
            raise ValueError("there is no recommendation before the first tell()")
        g = self._tree
        guess = recommendation.recommend(g)
        node = recommendation.supporting_cell(g, guess.x)
        x = loop.from_unit(guess.x, *g.box[:-1].T)
        cell = loop.from_unit(recommendation.corners(g, node), *g.box[:-1].T).T
        values = loop.from_unit(recommendation.interval(g, node, guess), *g.box[-1])
        lower, estimate, upper = values.tolist()
        return Recommendation(x, estimate, (lower, upper), cell, int(g.nodes[node, VISITS]), self)

    def save(self, path: storage.FilePath) -> None:
        """Write the search to a JSON file. A file that is there is replaced in one step."""
        policy, (box, rewards, expanded) = self._policy, _history(self._tree)
        delta, decay = policy.smoothness.constants
        saved = {
            "bounds": box[:-1].tolist(),
            "reward_range": box[-1].tolist(),
            "policy": {
                "smoothness": policy.smoothness.family,
                "delta": "inf" if delta == math.inf else delta,
                "decay": decay,
                "beta": policy.beta,
                "interval": policy.interval,
                "width": policy.width,
            },
            "seed": self._seed,
            "asked": self._asked == len(rewards),
            "refused": self.refused,
            "expanded": expanded.tolist(),
            "rewards": rewards.tolist(),
        }
        storage.write(path, saved)

    @classmethod
    def load(cls, path: storage.FilePath) -> "Optimizer":
        """Read what :meth:`save` wrote. The search goes on exactly as the saved one would."""
        try:
            return cls._restored(storage.read(path))
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"cannot load a search from {path}: {error}") from None

    @classmethod
    def _restored(cls, saved: dict[str, Any]) -> "Optimizer":
        policy, seed = _restored_policy(saved["policy"]), saved["seed"]
        axes = _checked_bounds(saved["bounds"], checks.LONGEST)  # whatever was saved must open
        self = cls.__new__(cls)
        self._start(axes, policy, saved["reward_range"], seed)
        rewards = checks.reals("rewards", saved["rewards"], self._low, self._high)
        leaves = checks.reals("expanded", saved["expanded"], 0, len(rewards))
        rounds = len(rewards) // 2 + 1  # the current one included
        if len(leaves) != rounds or (leaves % 1).any() or leaves[0]:
            raise ValueError(f"expanded must list {rounds} node numbers, starting with 0")
        self._replay(self._tree.box, rewards, leaves)
        if (refused := saved.get("refused")) is not None:  # the first release wrote no such field
            self._refused = len(rewards), checks.real("refused", refused, -math.inf, math.inf, "()")
        self._asked = len(rewards) if checks.flag("asked", saved["asked"]) else -1
        return self

    def __repr__(self) -> str:
        bounds = [tuple(ends) for ends in self._tree.box[:-1].tolist()]
        return f"Optimizer({bounds}, policy={self._policy!r}, evaluations={self.evaluations})"


def _history(g: loop.Growth) -> tuple[Floats, Floats, Ints]:
    """With the policy and the seed, all that makes a tree: its box, rewards and expanded leaves."""
    count = g.counters[loop.EVALUATIONS]
    return g.box, g.rewards[:count], g.expanded[: count // 2 + 1]


def _restored_policy(saved: Any) -> BAST:
    names = ("smoothness", "delta", "decay", "beta", "interval", "width")
    if not isinstance(saved, dict) or not saved.keys() >= set(names):
        raise ValueError(f"policy must have the fields {', '.join(names)}")
    family, delta, decay, beta, interval, width = (saved[name] for name in names)
    families = {"exponential": exponential, "polynomial": polynomial}
    make: Any = families[checks.choice("smoothness", family, tuple(families))]
    smoothness = make(math.inf if delta == "inf" else delta, decay)
    return BAST(smoothness, beta, interval=interval, width=width)


def maximize(
    f: Callable[[Floats], Any],
    bounds: ArrayLike,
    budget: int,
    *,
    policy: BAST | None = None,
    reward_range: tuple[float, float] = (0, 1),
    seed: int | None = 0,
    progress: bool = True,
) -> Recommendation:
    """Look for the point of a box where a noisy function is largest on average.

    If ``f`` raises, returns a bad reward or is interrupted, the exception carries the search so
    far: ``error.optimizer.run(f, budget)`` continues it. After a reward outside ``reward_range``,
    call ``error.optimizer.widen`` first, and that reward is kept too.

    Args:
        f: Takes an array of shape (dims,) and returns one reward. No seed fixes its noise.
        budget: The number of calls to ``f``.
        progress: Show a progress bar once the search has taken two seconds.

    The other arguments are those of :class:`Optimizer`.
    """
    optimizer = Optimizer(bounds, policy=policy, reward_range=reward_range, seed=seed)
    return optimizer.run(f, budget, progress=progress)
