"""Catches a ``child`` that draws random numbers, or that changes its parent.

It goes by what positions *do*: who moves, with which actions, and for what payoff. So a cache or a
serial number is no fault, and nor is a noisy payoff, which differs on one position as much as
between two. It asks for payoffs only once the search is over, which is thus the same without it.
Where a game raises an error at a question, there is no verdict.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from pickle import dumps
from random import Random, getstate
from typing import Any
from zlib import crc32

import numpy as np

from .._support.keepsake import Keepsake, equal
from .branch import Branch
from .rules import CHANCE, FaultyChild, Game

SHARE, LEAST_MOVES = 0.01, 64  # each check plays that share of the search's moves, or so many
LEAST_LINES = 16  # once the same moves have given positions that are not alike
LEAST_CROSSINGS = 6  # once some part of the position has changed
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
        self.lines, self.least_lines = 0, 1  # how many a check has played, and must
        self.twins_were_alike = False
        # OpenSpiel's own `child` works on a clone, and a deep copy would load its game again.
        is_safe = getattr(root.state.child, "__module__", "") == "pyspiel"
        self.kept = Keepsake(None if is_safe else root.state)
        if self.kept.opaque:
            self.try_on_a_copy()

    def try_on_a_copy(self) -> None:
        """A compiled part cannot be put back, so see first whether moves change it."""
        trial = before = None
        with suppress(Exception):
            trial = self.kept.twin([part for part, _ in self.kept.opaque])
            before, parts = self.turn(trial), Keepsake(trial)
            for _ in range(LEAST_MOVES):
                trial.child(before[1][0])
                if not parts.changed() or not equal(self.turn(trial), before):
                    break
        if self.has_moved(trial, before):
            self.kept.restore()  # the parts that the copy shared
            raise FaultyChild(CHANGES)

    def has_moved(self, state: Any, before: Any) -> bool:
        """Whether a position no longer offers what it did."""
        with suppress(Exception):
            if before and not equal(now := self.turn(state), before):
                again = (_labels(self.turn(state)) == _labels(now) for _ in range(START_ASKS))
                return _labels(now) != _labels(before) and all(again)
        return False

    def check_root(self) -> None:
        if self.has_moved(self.root.state, (self.root.player, [*self.root.actions])):
            raise FaultyChild(CHANGES)

    def check(self, finished: bool) -> None:
        """Raise `FaultyChild` for any fault that shows."""
        changed = self.kept.changed()
        if finished or changed:
            self.check_root()
        if finished:
            before = self.streams()
            self.repeat(self.replay_a_line, DRAWS)
            if self.streams() != before:  # something draws, so look harder
                self.repeat(self.replay_a_line, DRAWS, 8 * LEAST_MOVES)
        if changed:
            self.repeat(lambda: self.cross_two_lines(changed), CHANGES)
            self.kept.cut_back(self.is_a_move)

    def streams(self) -> list[Any]:
        """Where the generators stand that are in sight of the position, or of its ``child``."""
        near = (
            *self.kept.parts.values(),
            *getattr(self.root.state.child, "__globals__", {}).values(),
        )
        numpys: Any = np.random.get_state(legacy=False)["state"]  # noqa: NPY002
        own = (each for each in near if type(each) in (Random, np.random.Generator))
        return [getstate(), numpys.get("pos"), *map(dumps, own)]

    def is_a_move(self, entry: Any) -> bool:
        """Whether a list that goes on with this is a history, which no rule of the game reads."""
        parts = [entry, *entry] if isinstance(entry, tuple | list) else [entry]
        return any(equal(part, action) for part in parts for action in self.root.actions)

    def repeat(
        self, shows_fault: Callable[[], bool], message: str, least: int = LEAST_MOVES
    ) -> None:
        """Look for a fault for as long as that is cheap."""
        game, searched = self.game, self.game.work
        self.lines, self.least_lines, fault = 0, 1, False
        allowed = searched + max(least, SHARE * searched)
        while not fault and (self.lines < self.least_lines or game.work < allowed):
            self.lines, game.work = self.lines + 1, game.work + 1
            try:
                fault = shows_fault()
            except OSError:  # a service is down, and each try may take long
                break
            except Exception:
                continue
        game.work = searched
        if fault:
            raise FaultyChild(message)

    def replay_a_line(self) -> bool:
        """Whether a twin, given the moves of a line of the tree, comes to differ from it."""
        game, node, depth = self.game, self.root, 0
        twin = node.state
        while built := [k for k, child in enumerate(node.children) if child]:
            # The answer rests on the most visited moves and on the first ones, so favour those.
            weights = [1 + self.lines % 2 * node.children[k].visits for k in built]
            (move,) = self.random.choices(built, weights)
            action = node.actions[move]
            twin = self.follow(twin, action, node.state, depth)
            node, depth = node.children[move], depth + 1
            if self.turns_differ(node.state, twin, depth):
                return True
            if self.random.random() < 0.4 and _alike(node.state, twin):
                break
        if _alike(node.state, twin):  # a rollout draws afresh each time, which is right
            self.twins_were_alike = True
            return False
        if game.evaluate is None or self.twins_were_alike:
            self.least_lines = LEAST_LINES
        return self.ends_differ(node.state, twin, depth)

    def ends_differ(self, one: Any, twin: Any, depth: int) -> bool:
        """Whether two positions part, or pay differently, as a round goes on from them."""
        while (turn := self.turn(one, depth)) and (self.game.evaluate is None or turn[0] == CHANCE):
            action = self.random.choice(turn[1])
            one, twin = self.game.child(one, action), self.follow(twin, action, one, depth)
            depth += 1
            if self.turns_differ(one, twin, depth):
                return True
        return _differ(self.payoff, one, twin)

    def turns_differ(self, one: Any, twin: Any, depth: int) -> bool:
        def size(state: Any) -> int:
            turn = self.turn(state, depth)
            return 3 * len(turn[1]) + turn[0] if turn else 0

        return _differ(size, one, twin)

    def follow(self, twin: Any, action: Any, one: Any, depth: int) -> Any:
        """The twin after the other's action. If their labels differ, it takes the same place."""
        actions = [action] if twin is one else self.turn(twin, depth)[1]
        with suppress(ValueError):
            return self.game.child(twin, _own(action, actions))
        if not _differ(lambda state: _labels(self.turn(state)), one, twin):
            raise ValueError("the actions are random, so there is no following them")
        others = self.turn(one)[1]
        return self.game.child(twin, actions[others.index(_own(action, others))])

    def cross_two_lines(self, changed: list[Any]) -> bool:
        """Whether a line's payoff changes once a second line is played, or the whole search."""
        first: list[Any] = []
        second: list[Any] = []
        self.least_lines = LEAST_CROSSINGS

        def answers(asks: int) -> list[list[float]]:
            start = self.kept.twin(changed, as_it_was=True)
            end = self.play(start, first)
            found = [[self.payoff(end) for _ in range(asks)]]
            self.play(start, second)
            # A copy can differ from its original, so a difference is confirmed between two copies.
            used = self.play(self.kept.twin(changed) if asks > 1 else self.root.state, first)
            return found + [[self.payoff(each) for _ in range(asks)] for each in (end, used)]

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

    def turn(self, state: Any, depth: int = 0) -> Any:
        """Who moves, and with which actions; None at the end."""
        if state.is_terminal():
            return None
        player, actions, _ = self.game.turn(state, depth)
        return player, [*actions]

    def payoff(self, state: Any) -> float:
        """Player 0's, as a share of the range."""
        over = state.is_terminal()
        self.game.work += 1 if over else EVALUATION
        # An evaluate that remembers a noisy answer for each object gets a new object.
        payoffs = self.game.returns(state) if over else self.game.evaluation(copy(state))
        return payoffs[0] / (self.game.high - self.game.low)


def _labels(turn: Any) -> int:
    """A number for a turn, whatever the order of its actions and their places in memory."""
    text = "" if turn is None else f"{turn[0]} {sorted(set(map(_name, turn[1])))}"
    return crc32(ascii(text).encode())


def _name(action: Any) -> str:
    return re.sub("at 0x[0-9a-fA-F]+", "", repr(action))


def _alike(one: Any, other: Any, levels: int = 8) -> bool:
    """Whether two objects hold equal things, with or without an ``__eq__``."""
    if one is other or type(one) is not type(other) or not levels:
        return one is other
    if type(one) in (int, float, str, bytes, set, frozenset):
        return bool(one == other)
    if type(one) is dict:
        one, other = [*one.items()], [*other.items()]
    if type(one) in (list, tuple):
        pairs = zip(one, other, strict=False)
        inside = (_alike(*pair, levels - 1) for pair in pairs)
        return equal(one, other) or (len(one) == len(other) and all(inside))
    try:
        return _alike(one.__reduce_ex__(4), other.__reduce_ex__(4), levels - 1)
    except Exception:
        return False


def _own(action: Any, actions: Any) -> Any:
    """Another position's action, as this one spells it. An error if that is unclear."""
    with suppress(ValueError):  # not there, or an array
        if type(own := actions[actions.index(action)]) is type(action):
            return own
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
