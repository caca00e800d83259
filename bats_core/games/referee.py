"""Catches a ``child`` that draws random numbers, or that changes its parent.

It goes by what positions *do*: who moves, with which actions, and for what payoff. So a cache or a
serial number is no fault, and nor is a noisy payoff, which differs on one position as much as
between two. It asks for payoffs only once the search is over, which is thus the same without it.
Where a game raises an error at a question, there is no verdict.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from random import Random, getstate
from typing import Any
from zlib import crc32

import numpy as np

from .._support.keepsake import Keepsake, equal
from .branch import Branch
from .rules import CHANCE, FaultyChild, Game

SHARE, LEAST_MOVES = 0.01, 64  # each check plays that share of the search's moves, or so many
LEAST_LINES = 16  # once the same moves have given positions that are not alike
ASKS = 1, 3, 16  # noise sets so many answers apart less than once in 10^11 times
START_ASKS = 300  # before a change at the start counts, for legal_actions() may be random
EVALUATION = 8  # what a call to evaluate is taken to cost, in moves
CHANGES = "child(action) changes what it shares with its parent, such as a list: copy that first"
DRAWS = (
    "child(action) gave different positions for the same moves. If it draws random numbers, let "
    "chance move instead, with chance_outcomes(). If it shares a list with its parent, copy that"
)


class Referee:
    """Made before a search, from its opened root."""

    def __init__(self, game: Game, root: Branch) -> None:
        self.game, self.root, self.random = game, root, Random(0)
        # OpenSpiel's own `child` works on a clone, and a deep copy would load its game again.
        is_safe = getattr(root.state.child, "__module__", "") == "pyspiel"
        self.kept = Keepsake(None if is_safe else root.state)
        if self.kept.opaque and self.kept.spare is not None:  # so risk the first move on a copy
            trial, before = self.fresh(), None
            with suppress(Exception):
                before = self.turn(trial)
                game.child(trial, before[1][0])
            self.check_start(trial, before)

    def check_start(self, state: Any, before: Any) -> None:
        """A position must offer what it did before."""
        changed = False
        with suppress(Exception):
            if before and not equal(now := self.turn(state), before):
                again = (_code(self.turn(state)) == _code(now) for _ in range(START_ASKS))
                changed = _code(now) != _code(before) and all(again)
        if changed:
            raise FaultyChild(CHANGES)

    def check_root(self) -> None:
        self.check_start(self.root.state, (self.root.player, [*self.root.actions]))

    def check(self, finished: bool) -> None:
        """Raise `FaultyChild` for any fault that shows."""
        suspect = self.kept.opaque or self.kept.changed()
        if finished or suspect:
            self.check_root()
        if finished:
            before = _streams()
            self.repeat(self.replay_a_line, DRAWS)
            if _streams() != before:  # something draws, so look harder
                self.repeat(self.replay_a_line, DRAWS, 8 * LEAST_MOVES)
        if suspect:
            self.repeat(self.cross_two_lines, CHANGES)

    def repeat(
        self, shows_fault: Callable[[], bool], message: str, least: int = LEAST_MOVES
    ) -> None:
        """Look for a fault for as long as that is cheap."""
        game, searched = self.game, self.game.moves
        self.lines, self.least_lines, fault = 0, 1, False
        allowed = searched + max(least, SHARE * searched)
        while not fault and (self.lines < self.least_lines or self.lines + game.moves < allowed):
            with suppress(Exception):
                fault = shows_fault()
            self.lines += 1
        game.moves = searched
        if fault:
            raise FaultyChild(message)

    def replay_a_line(self) -> bool:
        """Whether a twin, given the moves of a line of the tree and of a rollout, parts from it."""
        node: Any = self.root
        game, depth = self.game, 0
        one = twin = node.state
        turn = twins = node.player, node.actions
        while turn:
            if node and (built := [k for k, child in enumerate(node.children) if child]):
                # Every other line follows the visits, since the answer rests on those moves.
                weights = [1 + self.lines % 2 * node.children[k].visits for k in built]
                (move,) = self.random.choices(built, weights)
                action, node = node.actions[move], node.children[move]
                one = node.state
            elif node and _alike(one, twin):  # a rollout draws afresh each time, which is right
                return False
            elif game.evaluate is None or turn[0] == CHANCE:
                action, node = self.random.choice(turn[1]), None
                one = game.child(one, action)
            else:
                break
            twin, depth = game.child(twin, _own(action, twins[1])), depth + 1
            turn, twins = self.turn(one, depth), self.turn(twin, depth)
            if not equal(turn, twins) and _differ(lambda state: _code(self.turn(state)), one, twin):
                return True
        if _alike(one, twin):
            return False
        if game.evaluate is None:
            self.least_lines = LEAST_LINES
        return _differ(self.payoff, one, twin)

    def cross_two_lines(self) -> bool:
        """Whether playing a second line changes where a first has led, or where it leads."""
        first: list[Any] = []
        second: list[Any] = []

        def answers(asks: int) -> list[list[float]]:
            start = self.fresh()
            end = self.play(start, first)
            found = [[self.payoff(end) for _ in range(asks)]]
            self.play(start, second)
            found.append([self.payoff(end) for _ in range(asks)])
            end = self.play(start, first)
            return [*found, [self.payoff(end) for _ in range(asks)]]

        return _apart(answers)

    def play(self, state: Any, line: list[Any]) -> Any:
        """Where a line leads. An empty one is filled with random moves, as far as a round goes."""
        known, depth = len(line), 0
        enough = self.game.max_moves if self.game.evaluate is None else 1 + self.lines % 8
        while turn := self.turn(state, depth):
            if depth == len(line):
                if known or (depth >= enough and turn[0] != CHANCE):
                    break
                line.append(self.random.choice(turn[1]))
            state, depth = self.game.child(state, _own(line[depth], turn[1])), depth + 1
        return state

    def fresh(self) -> Any:
        """The position as it was before the search, if it could be copied."""
        self.game.moves += self.kept.size // 4
        return self.root.state if self.kept.spare is None else deepcopy(self.kept.spare)

    def turn(self, state: Any, depth: int = 0) -> Any:
        """Who moves, and with which actions; None at the end."""
        if state.is_terminal():
            return None
        player, actions, _ = self.game.turn(state, depth)
        return player, [*actions]

    def payoff(self, state: Any) -> float:
        """Player 0's, as a share of the range."""
        over = state.is_terminal()
        self.game.moves += 1 if over else EVALUATION
        payoffs = self.game.returns(state) if over else self.game.evaluation(state)
        return payoffs[0] / (self.game.high - self.game.low)


def _streams() -> Any:
    """Where `random` and `np.random` stand."""
    numpys: Any = np.random.get_state(legacy=False)["state"]  # noqa: NPY002
    return getstate(), numpys.get("pos")


def _code(turn: Any) -> int:
    """A number for a turn, whatever the order of its actions and their places in memory."""
    text = "" if turn is None else f"{turn[0]} {sorted(set(map(_name, turn[1])))}"
    return crc32(ascii(text).encode())


def _name(action: Any) -> str:
    return re.sub("at 0x[0-9a-fA-F]+", "", repr(action))


def _alike(one: Any, other: Any) -> bool:
    """Whether two objects hold equal things, with or without an ``__eq__``."""
    try:
        return equal(one.__reduce_ex__(4), other.__reduce_ex__(4))
    except Exception:
        return False


def _own(action: Any, actions: Any) -> Any:
    """Another position's action, as this one spells it. An error if that is unclear."""
    with suppress(ValueError):  # not there, or an array
        return actions[actions.index(action)]
    (own,) = (each for each in actions if each is action or _alike(each, action))
    return own


def _differ(ask: Callable[[Any], float], *states: Any) -> bool:
    return _apart(lambda asks: [[ask(state) for _ in range(asks)] for state in states])


def _apart(answers: Callable[[int], list[list[float]]]) -> bool:
    """Whether a group of answers lies further from the first group than either is wide."""

    def far(one: list[float], other: list[float]) -> bool:
        gap = max(min(one) - max(other), min(other) - max(one))
        return gap > max(max(one) - min(one), max(other) - min(other), 1e-6)

    return all(any(far(first, rest) for rest in others) for first, *others in map(answers, ASKS))
