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
        "asks",
        "bounds",
        "children",
        "has_proofs",
        "over",
        "player",
        "priors",
        "proof",
        "squares",
        "state",
        "total",
        "visits",
    )

    def __init__(self, state: Any) -> None:
        self.state, self.over = state, state.is_terminal()
        self.visits = self.total = self.squares = 0.0
        self.proof = UNKNOWN  # the least and the greatest that player 0's reward can be worth
        self.has_proofs = False  # whether any child has had one
        self.asks = 0  # how often its move has been made again, or its payoff asked for
        self.actions: Sequence[Any] = ()
        self.children: Any = ()

    def open(self, game: Game, depth: int) -> None:
        """List the moves, with their priors if any. Those of chance are its probabilities."""
        self.player, actions, odds = game.turn(self.state, depth)
        if self.player != CHANCE:
            if depth == 0:
                refuse_mask(actions)
            actions = _each_once(actions)
        self.priors: Any = odds or game.priors(self.state, actions)
        self.children = [None] * len(actions)  # each is built when first played
        bounds = [inf] * len(actions)  # their B, for player 0 and for player 1
        self.bounds = bounds, bounds.copy() if game.needs_both_bounds else bounds
        self.actions = tuple(actions)  # last, so that an interrupt leaves nothing half open

    def build(self, game: Game, move: int) -> "Branch":
        self.children[move] = Branch(game.child(self.state, self.actions[move]))
        return self.children[move]

    def bound_of_children(self, player: int, solve: bool) -> float:
        """Their largest B where this player moves, the smallest where the other does."""
        if not self.actions:
            return inf  # there is nothing to hold its B down
        bounds = self.bounds[player]
        if solve and self.has_proofs:  # a closed move's proof is a true bound with no width
            bounds = [player + most for _, most in self.worths(player)]
            for move in self.open_moves():
                bounds[move] = self.bounds[player][move]
        if self.player == CHANCE:
            return sum(p * b for p, b in zip(self.priors, bounds, strict=True))
        return max(bounds) if player == self.player else min(bounds)

    def renew_proof(self) -> bool:
        """Returns whether it has changed."""
        before, self.proof, self.has_proofs = self.proof, self.proof_of_children(), True
        return self.proof != before

    def proof_of_children(self) -> tuple[float, float]:
        """The best for the mover, or the mean for chance, at each end of their proofs."""
        lows, highs = zip(*self.worths(0), strict=True)
        if self.player == CHANCE:
            return _average(lows, self.priors), _average(highs, self.priors)
        return (min(lows), min(highs)) if self.player else (max(lows), max(highs))

    def worths(self, player: int) -> list[tuple[float, float]]:
        """The least and the most that each move can be worth. For player 1, x is worth -x."""
        proofs = [child.proof if child else UNKNOWN for child in self.children]
        return [(-high, -low) for low, high in proofs] if player == 1 else proofs

    def open_moves(self) -> list[int]:
        """The moves whose worth may still change this position's."""
        worths = self.worths(self.player)
        if self.player == CHANCE:
            return [move for move, (least, most) in enumerate(worths) if most > least]
        sure, _ = max(worths)
        return [move for move, (_, most) in enumerate(worths) if most > sure]

    @property
    def is_proved(self) -> bool:
        return self.proof[0] == self.proof[1]

    @property
    def is_searched(self) -> bool:
        """Whether anything is known of some move."""
        return any(child and (child.visits or child.proof != UNKNOWN) for child in self.children)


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
