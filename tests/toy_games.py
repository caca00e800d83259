"""Games for the tests of `plan`, and a solver that knows nothing of the library."""

import random
from dataclasses import dataclass

import bats_core as bats


@bats.policy
def own_policy(node):
    return min(node.children, node.mean + 0.1 * node.height + (1 / node.visits) ** 0.5)


POLICIES = [
    bats.UCT(),
    bats.UCT("sqrt"),
    bats.PUCT(),
    bats.PUCT(base=50),
    bats.ModifiedUCT(),
    bats.FlatUCB(),
    bats.FlatUCB(interval="hoeffding"),
    bats.BAST(bats.exponential(1)),
    bats.BAST(bats.polynomial(1)),
    bats.BAST(bats.linear(0.1), interval="kl"),
    own_policy,
]


class Written:
    """A game written out. A number is player 0's payoff, and (player, {action: game}) a turn.

    Where chance moves, the actions are the probabilities.
    """

    def __init__(self, game):
        self.game = game

    def current_player(self):
        return self.game[0]

    def legal_actions(self):
        return list(self.game[1])

    def chance_outcomes(self):
        return [(p, p) for p in self.game[1]]

    def child(self, action):
        return Written(self.game[1][action])

    def is_terminal(self):
        return not isinstance(self.game, tuple)

    def returns(self):
        return [self.game, -self.game]


@dataclass(frozen=True)
class Nim:
    """Take one or two. Whoever takes the last wins, so leaving a multiple of three does."""

    left: int
    player: int = 0

    def current_player(self):
        return self.player

    def legal_actions(self):
        return [1, 2][: self.left]

    def child(self, action):
        return type(self)(self.left - action, 1 - self.player)

    def is_terminal(self):
        return self.left == 0

    def returns(self):
        return [1, -1] if self.player else [-1, 1]


def altered(**methods):
    """Nim, with some of its methods replaced."""
    return type("Altered", (Nim,), methods)


def long_way(payoff, player=0, moves=10):
    for _ in range(moves):
        payoff = player, {"a": payoff, "b": payoff}
    return payoff


def noisy(game, chance, seed):
    """A game in which the payoff None is a gamble between 1 and -1."""
    coins = random.Random(seed)

    class Noisy(Written):
        def child(self, action):
            return Noisy(self.game[1][action])

        def returns(self):
            payoff = (1 if coins.random() < chance else -1) if self.game is None else self.game
            return [payoff, -payoff]

    return Noisy(game)


def value(state, known, key=str):
    """Player 0's payoff under perfect play, by expectimax."""
    if key(state) not in known:
        if state.is_terminal():
            found = state.returns()[0]
        elif state.current_player() == -1:
            found = sum(p * value(state.child(a), known, key) for a, p in state.chance_outcomes())
        else:
            values = [value(state.child(a), known, key) for a in state.legal_actions()]
            found = min(values) if state.current_player() else max(values)
        known[key(state)] = found
    return known[key(state)]
