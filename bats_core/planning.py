"""Monte Carlo tree search: Algorithm 1 on a game, whose tree grows by one node a round.

It is plain Python, and names no policy: a rule's ``bound(node)`` gives B, as in `fixed/loop.py`.
`games/` checks the game, turns player 0's payoffs into rewards in [0, 1], and keeps the proofs.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from math import inf, nan
from mmap import mmap
from operator import attrgetter
from random import Random
from typing import Any

from ._support import checks, streams
from ._support.progress import is_refusal, note_search, progress_bar
from .games import proofs
from .games.branch import Branch, Path
from .games.referee import Referee
from .games.rules import CHANCE, FaultyChild, Game
from .policies.base import Policy, Shape, frozen_policy, game_rule
from .policies.custom import reads_depth
from .policies.node import Node

MAX_ROUNDS = 10**8


class Seen:
    """A `Node` that is filled in again for each B. That is much quicker than making new ones."""

    __slots__ = Node._fields
    _values = attrgetter(*Node._fields)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values(self))


class Planner:
    """A search under way."""

    def __init__(
        self, game: Game, root: Branch, policy: Policy, shape: Shape, rounds: int, seed: int
    ) -> None:
        self.game, self.root, self.policy, self.shape = game, root, policy, shape
        self.rounds, self.seed, self.random = rounds, seed, Random(seed)
        self.referee = Referee(game, root)
        self.rule = game_rule(policy, shape, rounds)
        self.players = (0, 1) if shape.minimax else (0,)
        self.seen: Any = Seen()
        # The last round's. Writing them again does no harm, so an interrupt cannot tear them.
        self.last: tuple[Path, list[tuple[Branch, float, float]]] = [], []

    def play_round(self) -> None:
        path, node = self.select()
        reward = self.sample(node, depth=len(path))
        self.back_up(path, node, reward)

    def select(self) -> tuple[Path, Branch]:
        """Follow the largest B, until the game ends or a new node is built."""
        path: Path = []
        node = self.root
        while not node.over:
            if not node.actions:
                node.open(self.game, depth=len(path))
            move = self.choose(node)
            path.append((node, move))
            if node.children[move] is None:
                state = self.game.child(node.state, node.actions[move])
                node.children[move] = Branch(state)
                return path, node.children[move]
            node = node.children[move]
        return path, node

    def choose(self, node: Branch) -> int:
        """A player takes the largest of its B, and draws among equal ones."""
        if node.player == CHANCE:
            return self.random.choices(range(len(node.actions)), node.odds)[0]
        bounds = node.bounds[node.player]
        largest = max(bounds)
        if bounds.count(largest) == 1:
            return bounds.index(largest)
        return self.random.choice([move for move, b in enumerate(bounds) if b == largest])

    def sample(self, node: Branch, depth: int) -> float:
        """The game's own reward if it is over, and otherwise an estimate."""
        if node.over:
            return self.game.final_reward(node.state)
        if self.game.evaluate is not None:
            return self.game.estimate(node.state, depth, self.random)
        return self.game.rollout(node.state, depth, self.random)

    def back_up(self, path: Path, end: Branch, reward: float) -> None:
        """Count the reward along the trajectory, and then renew B from its end up."""
        counts = [(node, node.visits + 1, node.total + reward) for node, _ in path]
        counts.append((end, end.visits + 1, end.total + reward))
        self.last = path, counts
        if end.over:
            proofs.note_payoff(path, end, reward)
        self.write_counts()
        self.renew_bounds()

    def write_counts(self) -> None:
        for node, visits, total in self.last[1]:
            node.visits, node.total = visits, total

    def renew_bounds(self) -> None:
        """Renew each B that the last round has changed."""
        path, rule = self.last[0], self.rule
        reads_parent, reads_children = rule.reads_parent, rule.reads_children
        for depth in range(len(path), 0, -1):
            parent, played = path[depth - 1]
            choices = len(parent.actions)
            moves = range(choices) if reads_parent else (played,)
            if reads_children:
                for player in self.players:
                    self.update_bounds(parent, moves, depth, player)
            elif choices > 1 and parent.player != CHANCE:  # only a mover's choice reads these
                if parent.visits < choices and not rule.bounds_unvisited:
                    moves = (played,)  # an untried move comes next, whatever the others' B
                self.update_bounds(parent, moves, depth, parent.player)
        self.policy._check(rule)

    def update_bounds(self, parent: Branch, moves: Iterable[int], depth: int, player: int) -> None:
        """Ask the rule for the B of some children. Player 1 sees a reward x as 1 - x."""
        bound, bounds = self.rule.bound, parent.bounds[player]
        seen, reads_children, height = self.seen, self.rule.reads_children, self.shape.depth - depth
        seen.parent_visits, seen.depth = parent.visits, depth
        seen.variance, seen.prior = 0.0, 1 / len(bounds)
        untried = None
        for move in moves:
            node = parent.children[move]
            if node and node.visits:
                seen.visits = n = node.visits
                seen.total = total = n - node.total if player else node.total
                seen.mean = total / n
                seen.height = 0 if node.over else height
                seen.children = node.bound_of_children(player) if reads_children else inf
                bounds[move] = bound(seen)
            elif self.rule.bounds_unvisited:
                if untried is None:
                    seen.visits = seen.total = 0.0
                    seen.mean = self.first_value(parent, player)
                    seen.height, seen.children = height, inf
                    untried = bound(seen)
                bounds[move] = untried

    def first_value(self, parent: Branch, player: int) -> float:
        """The mean that PUCT gives an untried move: its position's, and at least a draw's."""
        mean = parent.total / parent.visits
        return max(1 - mean if player else mean, 0.5)

    def run(self, progress: bool) -> "Plan":
        """Play the rounds that are left. Any exception carries the search so far."""
        done = int(self.root.visits)
        bar = progress_bar(self.rounds - done, progress)
        reserve = mmap(-1, 2**22 + 256 * len(self.root.actions))  # room for a result, come what may
        # An error is raised only after this block, since `contextlib` stumbles on a frozen one.
        with reserve, bar, streams.seeded(self.seed + done, self.policy._draws(), compiled=False):
            try:
                self.renew_bounds()  # in case that is where the last call stopped
                for k in range(done, self.rounds):
                    self.play_round()
                    bar.update()
                    if k == 0 and self.referee.kept.changed():
                        self.referee.check_root()
                self.referee.check(finished=True)
                return self.result(finished=True)
            except BaseException as caught:
                reserve.close()
                error = caught
        raise self.rescued(error)

    def rescued(self, error: BaseException) -> BaseException:
        """An error, or the fault of ``child`` that lies behind it, with the search so far."""
        try:
            if isinstance(error, FaultyChild):
                self.referee.kept.restore()
            else:
                self.referee.check(finished=False)
        except FaultyChild as fault:
            self.referee.kept.restore()
            if isinstance(error, Exception):  # Ctrl-C stays what it is
                fault.__cause__, error = error, fault
        except KeyboardInterrupt as impatience:
            error = impatience
        self.write_counts()
        proofs.renew(self.last[0])
        vars(error)["plan"] = self.result(finished=False)
        if self.root.visits:
            way_on = "" if is_refusal(error) else "resume()"
            note_search(error, "plan", f"{self.root.visits:,.0f} rounds", way_on)
        return error

    def result(self, finished: bool) -> "Plan":
        root, visits, means = self.root, [], []
        for node in root.children:
            visits.append(int(node.visits) if node else 0)
            means.append(
                self.game.payoff(node.total / visits[-1], root.player) if visits[-1] else nan
            )
        ranks = [(n, mean if n else 0.0) for n, mean in zip(visits, means, strict=True)]
        best = root.actions[proofs.best_move(self.game, root, ranks)] if root.visits else None
        unfinished = None if finished else self
        return Plan(best, tuple(root.actions), tuple(visits), tuple(means), self.seed, unfinished)


@dataclass(frozen=True, eq=False)
class Plan:
    """What :func:`plan` found. Printing it gives a table of the moves.

    Attributes:
        best_action: The most visited action, and among equals the one with the best mean. But if
            the tree proves that another is better, it is that one: Flat UCB, for one, tries a
            winning move once and then turns to what it does not know yet. None if an error came
            before the first round was over.
        actions: The state's legal actions, in their order, each once.
        visits: How many rounds began with each.
        means: The mean payoff of those rounds, in the game's own units, for the player who is to
            move. It is NaN for an action that was never tried.
        seed: With this seed and the same options, :func:`plan` repeats the search.
    """

    best_action: Any
    actions: tuple[Any, ...]
    visits: tuple[int, ...]
    means: tuple[float, ...]
    seed: int
    _unfinished: Planner | None = field(default=None, repr=False)

    @property
    def rounds(self) -> int:
        """The number of rounds played."""
        return sum(self.visits)

    def resume(self, *, progress: bool = True) -> "Plan":
        """Play the rounds that an exception or Ctrl-C cut off, and return the whole search."""
        if self._unfinished is None:
            raise ValueError("this plan has no tree: its search is over, or it has been pickled")
        return self._unfinished.run(progress)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self.best_action, self.actions, self.visits, self.means, self.seed)

    def __str__(self) -> str:
        names = [repr(action) for action in self.actions]
        width = max(map(len, ["action", *names]))
        style = ".3f" if any(abs(mean) >= 0.01 for mean in self.means) else ".3g"
        lines = [f"{'action':<{width}} {'visits':>10} {'mean':>10}"]
        for name, visits, mean in zip(names, self.visits, self.means, strict=True):
            lines.append(f"{name:<{width}} {visits:>10,} {mean:>10{style}}")
        return "\n".join([*lines, f"best action: {self.best_action!r}"])


def plan(
    state: Any,
    policy: Policy,
    rounds: int,
    *,
    seed: int | None = 0,
    evaluate: Callable[[Any], Any] | None = None,
    reward_range: tuple[float, float] | None = None,
    max_moves: int | None = None,
    progress: bool = True,
) -> Plan:
    """Choose a move in a game, by Monte Carlo tree search.

    The game has one player, or two who take turns and whose payoffs always have the same sum.
    Nothing in it is hidden. Once the search has begun, whatever the game raises, and Ctrl-C too,
    carries the search so far as ``error.plan``.

    Args:
        state: One of OpenSpiel's, or any object with ``current_player()``, which is 0 or 1,
            ``legal_actions()``, ``child(action)``, which returns a new state, ``is_terminal()``
            and ``returns()``, each player's payoff at the end. Where chance moves, the player is
            -1, and ``chance_outcomes()`` lists pairs (action, probability).
        policy: What gives each node its bound B. It sees the payoffs rescaled to [0, 1].
        rounds: The number of trajectories. Each adds at most one node to the tree.
        seed: Fixes the rollouts, chance, the ties, and any random numbers that the policy draws.
            None picks a new one.
        evaluate: Scores a new node in place of a random rollout. It takes a state at which a
            player moves, and gives each player's payoff, as ``returns()`` does. For a lone player
            a number will do.
        reward_range: Player 0's least and greatest payoff. The default is the game's own if the
            state has ``get_game()``, and otherwise (-1, 1), or (0, 1) if the two payoffs add
            up to 1.
        max_moves: The most moves that can be left, chance's included; the policy takes it for the
            depth D. The default is the game's own. Otherwise it is 10,000, and a policy that reads
            D is refused.
        progress: Show a progress bar once the search has taken two seconds.
    """
    policy, seed = frozen_policy(policy), checks.seed(seed)
    rounds = checks.integer("rounds", rounds, 1, MAX_ROUNDS)
    game, root = Game(state, reward_range, max_moves, evaluate), Branch(state)
    if not game.has_length and reads_depth(policy):
        raise ValueError(f"{policy!r} reads the depth D: give max_moves, the most moves left")
    root.open(game, depth=0)
    # Only the nodes that get built need a share of the risk beta.
    shape = Shape(game.max_moves, max(len(root.actions), 2), rounds + 1, rounds, game.players == 2)
    return Planner(game, root, policy, shape, rounds, seed).run(progress)
