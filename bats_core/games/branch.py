"""A node of the tree that `plan` grows."""

from collections.abc import Sequence
from math import inf
from typing import Any

from .rules import CHANCE, Game, refuse_mask

UNKNOWN = 0.0, 1.0


class Branch:
    """A state, and what is known of it. Its moves are listed only once a round passes through."""

    __slots__ = (
        "actions",
        "bounds",
        "children",
        "odds",
        "over",
        "player",
        "proof",
        "state",
        "total",
        "visits",
    )

    def __init__(self, state: Any) -> None:
        self.state, self.over = state, state.is_terminal()
        self.visits, self.total = 0.0, 0.0
        self.proof = UNKNOWN  # the least and the greatest that player 0's reward can be worth
        self.actions: Sequence[Any] = ()
        self.children: Any = ()

    def open(self, game: Game, depth: int) -> None:
        """List the moves."""
        self.player, actions, self.odds = game.turn(self.state, depth)
        if depth == 0:
            refuse_mask(actions)
        if self.player != CHANCE:
            actions = _each_once(actions)
        self.children = [None] * len(actions)  # each is built when first played
        self.bounds = [inf] * len(actions), [inf] * len(actions)  # their B, by player
        self.actions = tuple(actions)  # last, so that an interrupt leaves nothing half open

    def bound_of_children(self, player: int) -> float:
        """Their largest B where this player moves, the smallest where the other does."""
        if not self.actions:
            return inf  # there is nothing to hold its B down
        bounds = self.bounds[player]
        if self.odds:
            return sum(p * b for p, b in zip(self.odds, bounds, strict=True))
        return max(bounds) if player == self.player else min(bounds)

    def proof_of_children(self) -> tuple[float, float]:
        """The same for the two ends of their proofs."""
        proofs = [child.proof if child else UNKNOWN for child in self.children]
        lows, highs = zip(*proofs, strict=True)
        if odds := self.odds:
            return _average(lows, odds), _average(highs, odds)
        return (min(lows), min(highs)) if self.player else (max(lows), max(highs))


Path = list[tuple[Branch, int]]  # from the root down: each node, and which of its moves was played


def _average(values: Sequence[float], odds: Sequence[float]) -> float:
    return sum(p * value for p, value in zip(odds, values, strict=True)) / sum(odds)


def _each_once(actions: Sequence[Any]) -> Sequence[Any]:
    """An action that is listed twice, such as a card held twice, would have its visits split."""
    try:
        if len(set(actions)) == len(actions):
            return actions
    except TypeError:  # they cannot be told apart by value
        return actions
    return list({(type(action), action): action for action in actions}.values())
