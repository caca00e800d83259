"""`plan` and `Planner`: when a search stops, what it keeps, and how it survives an error."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from math import inf
from mmap import mmap
from random import Random
from time import perf_counter
from typing import Any

from ._support import checks, streams
from ._support.progress import is_refusal, note_search, progress_bar
from .games.branch import Branch
from .games.comparing import place_of
from .games.proofs import PATIENCE
from .games.referee import CHANGES
from .games.result import Plan, result
from .games.rules import CHANCE, FaultyChild, Game
from .planning import Search
from .policies.base import Policy, frozen_policy
from .policies.custom import reads_depth

MAX_ROUNDS = 10**8  # of one call
CHECK_AT = 0.9  # a search with a clock checks the game and the proofs after this share of its time
GRACE = 0.005  # and has so many seconds past it, for the proofs that are newer than that


class Planner:
    """A search that goes on where it stopped, and keeps its tree from move to move.

    The arguments are those of :func:`plan`.
    """

    def __init__(
        self,
        state: Any,
        policy: Policy,
        *,
        seed: int | None = 0,
        evaluate: Callable[[Any], Any] | None = None,
        prior: Callable[[Any], Any] | None = None,
        solve: bool = False,
        reward_range: tuple[float, float] | None = None,
        max_moves: int | None = None,
        progress: bool = True,
    ) -> None:
        policy, self._seed = frozen_policy(policy), checks.seed(seed)
        self._progress, solve = checks.flag("progress", progress), checks.flag("solve", solve)
        game = Game(state, reward_range, max_moves, evaluate, prior)
        if not game.has_length and reads_depth(policy):
            raise ValueError(f"{policy!r} reads the depth D: give max_moves, the most moves left")
        root = Branch(game.own(state))
        if not root.over:
            root.open(game, depth=0)
        self._search = Search(game, root, policy, Random(self._seed), solve, earlier=0)
        self._draws: list[Any] = []  # where the policy's random streams stand
        self._is_torn = False  # whether an error has left some B to renew
        self._is_for_once = False  # as in `plan`, where the tree need not outlive the search

    @property
    def state(self) -> Any:
        """The position after the moves that have been played."""
        return self._search.game.own(self._search.root.state)

    def run(self, rounds: int | None = None, *, seconds: float | None = None) -> Plan:
        """Search for more rounds or seconds, whichever ends first. The result covers all runs."""
        rounds, seconds = _budget(rounds, seconds, least=0)
        return self._run(self._search.played + rounds, seconds, self._progress)

    def play(self, action: Any) -> None:
        """Make anyone's move, chance's too. The tree below it is kept, and the rest is freed."""
        old = self._untouched()
        try:
            move = place_of(action, old.root.actions)
        except ValueError:
            legal = "the game is over" if old.root.over else f"try one of {old.root.actions!r:.200}"
            raise ValueError(f"action {action!r} is not legal here: {legal}") from None
        root = old.root.children[move] or old.root.build(old.game, move)
        if not root.over and not root.actions:
            root.open(old.game, depth=1)
        earlier = old.played - int(root.visits)
        search = Search(old.game.after_a_move(), root, old.policy, old.random, old.solve, earlier)
        self._search, self._is_torn = search, True
        with self._seeded():  # now, while no clock is running
            search.renew_all_bounds()
        self._is_torn = False

    def _untouched(self) -> Search:
        referee = self._search.referee
        if not referee.root.over and referee.kept.changed() and referee.root_has_moved():
            raise ValueError("the planner's position has been changed: only play(action) may move")
        return self._search

    def _seeded(self) -> AbstractContextManager[Any]:
        draws = self._search.policy._draws()
        return streams.seeded(self._seed, draws, compiled=False, left_at=self._draws)

    def _run(self, last: int, seconds: float, progress: bool) -> Plan:
        """Play until round ``last`` of all. Any exception carries the search so far."""
        started, search = perf_counter(), self._untouched()
        if search.root.over:
            raise ValueError("state is a finished game, so there is no move to choose")
        if search.root.player == CHANCE:
            raise ValueError(
                "chance moves at this state, so there is no move to choose: "
                "play one of its chance_outcomes() first"
            )
        search.referee.deadline = deadline = started + seconds
        first = search.played
        bar = progress_bar(last - first if seconds == inf else None, progress)
        reserve = mmap(-1, 2**22 + 512 * len(search.root.actions))  # room for a result, always
        # An error is raised only after this block, since `contextlib` stumbles on a frozen one.
        with reserve, bar, self._seeded():
            try:
                self._play_rounds(min(first + 1, last), inf, bar)
                if search.referee.kept.changed():
                    search.referee.check_root()
                self._play_rounds(last, started + CHECK_AT * seconds, bar)
                search.referee.check(finished=True)
                if seconds < inf:
                    search.prover.confirm(deadline)
                    self._play_rounds(last, deadline, bar)
                grace = max(deadline, perf_counter()) + GRACE
                found = result(search.prover, grace, search.played - first, self._seed)
                self._put_back()
                return found
            except BaseException as caught:
                reserve.close()
                error = caught
        raise self._rescued(error, first, last, deadline - perf_counter())

    def _play_rounds(self, last: int, until: float, bar: Any) -> None:
        search, root = self._search, self._search.root
        for _ in range(last - search.played):
            if search.solve and root.is_proved:
                search.referee.try_the_range()
                search.prover.confirm(search.referee.deadline)
                if root.is_proved:
                    return
                self._is_torn = True
            if perf_counter() >= until:
                return
            if self._is_torn:
                search.renew_all_bounds()
                self._is_torn = False
            search.play_round()
            bar.update()

    def _put_back(self) -> None:
        """Take the search's moves out of a shared history. The tree may point into that list."""
        if self._search.referee.shares_history():
            self._search.referee.kept.restore()
            if not self._is_for_once:
                raise FaultyChild(CHANGES)

    def _rescued(
        self, error: BaseException, first: int, last: int, seconds: float
    ) -> BaseException:
        """An error, or the fault of ``child`` that lies behind it, with the search so far."""
        search, self._is_torn = self._search, True
        is_faulty = isinstance(error, FaultyChild)
        try:
            if not is_faulty:
                search.referee.check(finished=False)
                self._put_back()
        except FaultyChild as fault:
            is_faulty = True
            if isinstance(error, Exception):  # Ctrl-C stays what it is
                fault.__cause__, error = error, fault
        except KeyboardInterrupt as impatience:
            error = impatience
        search.write_counts()
        search.prover.renew()
        go_on, until = partial(self._run, last, seconds), perf_counter() + PATIENCE
        new_rounds = search.played - first
        found = result(search.prover, -inf if is_faulty else until, new_rounds, self._seed, go_on)
        if is_faulty or search.referee.shares_history():  # last, since asking makes moves too
            search.referee.kept.restore()
        vars(error)["plan"] = found
        if found.rounds:
            way_on = "" if is_refusal(error) else "resume()"
            note_search(error, "plan", f"{found.rounds:,} rounds", way_on)
        return error


def _budget(rounds: int | None, seconds: float | None, least: int) -> tuple[int, float]:
    if rounds is None and seconds is None:
        raise TypeError("give the search its rounds, or seconds=, or both")
    rounds = MAX_ROUNDS if rounds is None else checks.integer("rounds", rounds, least, MAX_ROUNDS)
    return rounds, inf if seconds is None else checks.real("seconds", seconds, 0, inf, "(]")


def plan(
    state: Any,
    policy: Policy,
    rounds: int | None = None,
    *,
    seconds: float | None = None,
    seed: int | None = 0,
    evaluate: Callable[[Any], Any] | None = None,
    prior: Callable[[Any], Any] | None = None,
    solve: bool = False,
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
        rounds: The number of trajectories.
        seconds: Stop after this time, if that comes first. ``Planner(...).run(found.rounds)``
            repeats such a search.
        seed: Fixes the rollouts, chance, the ties, and any random numbers that the policy draws.
            None picks a new one.
        evaluate: Scores a new node in place of a random rollout. It takes a state at which a
            player moves, and gives each player's payoff, as ``returns()`` does. For a lone player
            a number will do.
        prior: Gives such a state's actions their weights, as a dict or as pairs. PUCT reads each
            one's share of the sum, as ``node.prior``. An action that is left out has weight 0.
        solve: Spend no more rounds on what is proved, and stop once this state is.
        reward_range: Player 0's least and greatest payoff. The default is the game's own if the
            state has ``get_game()``, and otherwise (-1, 1), or (0, 1) if the two payoffs add
            up to 1.
        max_moves: The most moves that can be left, chance's included; the policy takes it for the
            depth D. The default is the game's own. Otherwise it is 10,000, and a policy that reads
            D is refused.
        progress: Show a progress bar once the search has taken two seconds.
    """
    started, (most, allowed) = perf_counter(), _budget(rounds, seconds, least=1)
    planner = Planner(
        state,
        policy,
        seed=seed,
        evaluate=evaluate,
        prior=prior,
        solve=solve,
        reward_range=reward_range,
        max_moves=max_moves,
        progress=progress,
    )
    planner._is_for_once = True
    if seconds is None:
        planner._search.make_rule(last_round=most)
    return planner._run(most, allowed - (perf_counter() - started), progress)
