"""What `plan` asks of a game, and the errors for one that does not keep to it.

A state has OpenSpiel's method names. If it also has OpenSpiel's ``get_game()``, that tells us the
game's length, its payoffs and its kind before any move is tried.
"""

import math
from collections.abc import Sequence
from copy import copy
from itertools import islice
from random import Random
from typing import Any

import numpy as np

from .._support import checks
from .priors import shares

METHODS = ("current_player", "legal_actions", "child", "is_terminal", "returns")
CHANCE, SIMULTANEOUS = -1, -2  # what `current_player()` gives there
USUAL_RANGE, USUAL_MOVES, MAX_MOVES = (-1, 1), 10_000, 10**7
MAX_ACTIONS = 10**6  # of one position, chance's too
ROUNDING = 1e-9  # of the range of the payoffs: a sum of small costs can miss its bound by this
_AT_ONCE = "plan needs players who take turns, but this game has simultaneous moves"
_CROWD = "plan takes one player or two, but this game has {}"
_SAME_SUM = "plan needs two players' payoffs always to have the same sum, as in [1, -1] and [0, 0]"


class FaultyChild(TypeError):
    """``child(action)`` does not keep to its rules, and may have changed the caller's state."""


class Game:
    """A game from one state on, as a search sees it: player 0's payoff is a reward in [0, 1]."""

    def __init__(
        self, state: Any, reward_range: Any, max_moves: int | None, evaluate: Any, prior: Any
    ) -> None:
        _check_methods(state)
        for name, given in ("evaluate", evaluate), ("prior", prior):
            if given is not None and not callable(given):
                raise TypeError(f"{name} must be a function of a state, got {given!r}")
        self.evaluate, self.prior = evaluate, prior
        self.needs_both_bounds = True  # or only the mover's, at each node
        self.work = 0  # in calls to `child`: the referee's checks may add a share of it
        self.rolled: list[Any] = []  # the actions of the last rollout, in a puzzle
        self._opponent = False  # whether player 1 has been seen to move
        self.is_puzzle = True  # until it has, or chance has, or a payoff has varied
        self.least_asks = 0  # for a finished game to count in a proof, once a payoff has varied
        self.child_draws = False  # whether it has been seen to draw random numbers
        self._sum: float | None = None  # of the two payoffs
        described = state.get_game() if hasattr(state, "get_game") else None
        self.players = _ask(described, "num_players", 2)  # a second may turn up at any move
        _check_kind(_ask(described, "get_type", None), self.players)
        self.range_is_assumed = reward_range is None and not hasattr(described, "min_utility")
        if reward_range is None:
            low, high = USUAL_RANGE
            reward_range = _ask(described, "min_utility", low), _ask(described, "max_utility", high)
        self.low, self.high = checks.span("reward_range", reward_range)
        longest = _ask(described, "max_history_length", None)  # it counts chance's moves too
        self.has_length = max_moves is not None or bool(longest)
        if max_moves is None:
            played = len(_ask(state, "history", ())) if longest else 0
            max_moves = max(min(longest - played, MAX_MOVES), 1) if longest else USUAL_MOVES
        self.max_moves = checks.integer("max_moves", max_moves, 1, MAX_MOVES)
        # OpenSpiel's `child` copies the whole history, so a rollout changes one copy in place.
        kind = type(state)  # a wrapper that passes names on to its inner state must not be bypassed
        self._in_place = described and hasattr(kind, "clone") and hasattr(kind, "apply_action")
        self.is_compiled = kind.__module__.partition(".")[0] == "pyspiel"

    def after_a_move(self) -> "Game":
        game = copy(self)
        game.max_moves -= self.has_length
        game.is_puzzle = not (self._opponent or self.least_asks)  # chance may be done
        return game

    def own(self, state: Any) -> Any:
        """A state that others may play on in, if it is OpenSpiel's."""
        return state.clone() if self._in_place else state

    def priors(self, state: Any, actions: Sequence[Any]) -> list[float] | None:
        return None if self.prior is None else shares(self.prior(self.own(state)), actions)

    def turn(
        self, state: Any, depth: int, lists: bool = True
    ) -> tuple[int, Sequence[Any], Sequence[float] | None]:
        """Who moves at an unfinished state, the actions, and for chance their probabilities."""
        if depth >= self.max_moves:
            raise ValueError(
                f"the game has not ended after max_moves={self.max_moves:,} moves. If it is that "
                "long, raise max_moves. If it can go on for ever, let is_terminal() end it"
            )
        given = state.current_player()
        if given == 0:
            player = 0
        elif given == 1:
            player, self._opponent, self.is_puzzle = 1, True, False
        elif given == CHANCE:
            self.is_puzzle = False
            return CHANCE, *_outcomes(state)
        else:
            raise _no_such_player(given)
        if not lists:  # a player's actions are not wanted
            return player, (), None
        actions = state.legal_actions()
        if type(actions) is not list or len(actions) > MAX_ACTIONS:
            actions = _in_order(actions)
        if not actions:
            raise ValueError(
                "legal_actions() is empty, but is_terminal() is false: end the game, or add a pass"
            )
        return player, actions, None

    def child(self, state: Any, action: Any) -> Any:
        """The state after a move."""
        self.work += 1
        child = state.child(action)
        if child is state or not hasattr(child, "is_terminal"):
            raise FaultyChild(
                "child(action) must return a new state and leave its own as it was, but it "
                f"returned {'the same one' if child is state else repr(child)}"
            )
        return child

    def rollout(self, state: Any, depth: int, random: Random) -> float:
        """The reward after uniformly random moves to the end."""
        state, self.rolled = self.own(state), []
        while not state.is_terminal():
            _, actions, odds = self.turn(state, depth)
            action = random.choices(actions, odds)[0] if odds else random.choice(actions)
            if self.is_puzzle:
                self.rolled.append(action)
            if self._in_place:
                state.apply_action(action)
            else:
                state = self.child(state, action)
            depth += 1
        return self.final_reward(state)

    def estimate(self, state: Any, depth: int, random: Random) -> float:
        """The reward that the caller's function gives a state, once chance has had its moves."""
        while not state.is_terminal():
            _, outcomes, odds = self.turn(state, depth, lists=False)
            if not odds:
                return self.reward("evaluate", self.evaluation(state))
            state, depth = self.child(state, random.choices(outcomes, odds)[0]), depth + 1
        return self.final_reward(state)

    def final_reward(self, state: Any) -> float:
        """The reward of a finished game."""
        return self.reward("returns()", self.returns(state))

    def returns(self, state: Any) -> list[float]:
        given = state.returns()
        if (payoffs := _numbers(given)) is None:  # one number might be either player's
            raise TypeError(f"returns() must give a list of each player's payoff, got {given!r}")
        return payoffs

    def evaluation(self, state: Any) -> list[float]:
        """What the caller's function says."""
        given = self.evaluate(self.own(state))
        if (payoffs := _numbers([given]) or _numbers(given)) is None:
            raise TypeError(f"evaluate must give a list of each player's payoff, got {given!r}")
        return payoffs

    def reward(self, source: str, payoffs: list[float]) -> float:
        """Each player's payoff as a reward in [0, 1]."""
        if len(payoffs) > 2:
            raise ValueError(f"{_CROWD.format(len(payoffs))}: {source} gave {payoffs}")
        if len(payoffs) == 1 and self._opponent:
            raise ValueError(
                f"{source} gave one number, which might be either player's, since player 1 moves "
                "too. Give both payoffs: [v, -v] if v is player 0's, and [-v, v] if it is player "
                "1's. If there is only one player, current_player() must be 0"
            )
        if len(payoffs) == 2 and payoffs[0] + payoffs[1] != self._sum and math.isfinite(payoffs[0]):
            self._check_sum(source, *payoffs)
        reward = (payoffs[0] - self.low) / (self.high - self.low)
        if not -ROUNDING <= reward <= 1 + ROUNDING:
            raise ValueError(
                f"{source} gave the payoff {payoffs[0]!r}, outside reward_range=({self.low:g}, "
                f"{self.high:g}), which must hold every payoff of player 0"
            )
        return 0.0 if reward < 0 else 1.0 if reward > 1 else reward

    def _check_sum(self, source: str, first: float, second: float) -> None:
        # A network's two values may be in single precision.
        total, error = first + second, 1e-6 * max(self.high - self.low, abs(first))
        if self._sum is None and math.isfinite(total):
            self._sum = next((usual for usual in (0, 1) if abs(total - usual) <= error), total)
            if self.range_is_assumed and self._sum == 1:  # a win scores 1, and a loss nothing
                self.low = 0.0
        elif self._sum is None or not abs(total - self._sum) <= error:
            earlier = "" if self._sum is None else f", after a sum of {self._sum:g}"
            raise ValueError(f"{_SAME_SUM}, but {source} gave {[first, second]}{earlier}")

    def payoff(self, reward: float, player: int) -> float:
        """A reward in the game's own units, for one of the players."""
        payoff = self.low + reward * (self.high - self.low)
        return (self._sum or 0.0) - payoff if player else payoff

    def exact_payoff(self, reward: float, player: int) -> float:
        """The same, without the last digits, which the way to a reward and back can change."""
        size = math.log10(max(abs(self.low), abs(self.high)))
        return round(self.payoff(reward, player), 14 - math.ceil(size)) + 0.0


def _ask(owner: Any, method: str, otherwise: Any) -> Any:
    return getattr(owner, method)() if hasattr(owner, method) else otherwise


def _check_methods(state: Any) -> None:
    if isinstance(state, type) or hasattr(state, "new_initial_state"):
        example = f"{state.__name__}()" if isinstance(state, type) else "game.new_initial_state()"
        raise TypeError(f"state must be one position of a game, such as {example}")
    if missing := [name for name in METHODS if not callable(getattr(state, name, None))]:
        raise TypeError(
            f"state needs the methods {', '.join(METHODS)}, "
            f"but {type(state).__name__} has no method {' or '.join(missing)}"
        )


def _check_kind(kind: Any, players: int) -> None:
    """Refuse what the search would get wrong, as far as OpenSpiel's description shows it."""
    if players > 2:
        raise ValueError(_CROWD.format(players))
    if kind is None:
        return
    if kind.dynamics.name != "SEQUENTIAL":
        raise ValueError(_AT_ONCE)
    # With no opponent and no chance, nothing is hidden that the rules do not tell.
    alone = players == 1 and kind.chance_mode.name == "DETERMINISTIC"
    if kind.information.name != "PERFECT_INFORMATION" and not alone:
        raise ValueError(f"{kind.short_name} has hidden information, which plan would look at")
    if kind.chance_mode.name == "SAMPLED_STOCHASTIC":
        raise ValueError(
            f"{kind.short_name} draws its own chance events, but plan needs chance_outcomes()"
        )
    if players == 2 and kind.utility.name == "IDENTICAL":  # the others are checked as they come
        raise ValueError(f"{_SAME_SUM}, and those of {kind.short_name} do not")


def refuse_mask(actions: Sequence[Any]) -> None:
    """A mask has the same form at every position, so the first will show it."""
    if all(isinstance(each, int | float | np.generic) and each in (0, 1) for each in actions) and (
        len(set(actions)) < len(actions) or isinstance(actions[0], np.bool_)
    ):
        raise ValueError(
            "legal_actions() must list each action once, but it looks like a mask of 0 and 1: "
            "give np.flatnonzero(mask), or if these are actions, leave out the repeats"
        )


def _no_such_player(player: Any) -> ValueError:
    if player == SIMULTANEOUS:
        return ValueError(_AT_ONCE)
    if isinstance(player, np.generic):  # its type is not what is wrong
        player = player.item()
    return ValueError(
        "plan takes one player or two, so current_player() must be 0 or 1, "
        f"or -1 where chance moves, got {player!r}"
    )


def _in_order(actions: Any) -> list[Any]:
    """A list of any iterable. A set's own order differs between processes, so no seed fixes it."""
    if not np.iterable(actions):
        raise TypeError(f"legal_actions() must give a list of actions, got {actions!r}")
    listed = _limited("legal_actions()", actions)
    return sorted(listed, key=repr) if isinstance(actions, set | frozenset) else listed


def _limited(source: str, moves: Any) -> list[Any]:
    listed = list(islice(moves, MAX_ACTIONS + 1))
    if len(listed) > MAX_ACTIONS:
        raise ValueError(
            f"{source} lists over {MAX_ACTIONS:,} moves, the limit: split such a move into steps"
        )
    return listed


def _outcomes(state: Any) -> tuple[Sequence[Any], Sequence[float]]:
    """The moves that chance can make, and their probabilities."""
    if not hasattr(state, "chance_outcomes"):
        raise TypeError(
            f"current_player() is -1, which stands for chance, but {type(state).__name__} has no "
            "method chance_outcomes. The players are 0 and 1"
        )
    given = state.chance_outcomes()
    pairs = _limited("chance_outcomes()", given) if hasattr(given, "__iter__") else ()
    try:
        actions, odds = zip(*((action, float(p)) for action, p in pairs if p != 0), strict=True)
    except (TypeError, ValueError):
        actions, odds = (), ()
    if not (math.isclose(sum(odds), 1, abs_tol=1e-6) and min(odds) > 0):
        raise ValueError(
            "chance_outcomes() must list pairs (action, probability), with probabilities that "
            f"add up to 1, got {given!r}"
        )
    return actions, odds


def _numbers(given: Any) -> list[float] | None:
    """A list, tuple or array of numbers, as floats; None for anything else."""
    listed = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(listed, (list, tuple)):
        return None
    numbers: list[Any] = [float(x) if type(x) in (int, float) else checks.number(x) for x in listed]
    return numbers if numbers and None not in numbers else None
