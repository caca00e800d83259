"""What the tree has proved, and the choice of a move that never goes against it.

A finished game is worth what it pays, and any other position lies between what its children's
proofs allow. That is sound only if the payoff is always the same. So a finished game is asked again
before its proof is used, and loses it for good once it pays something else or draws random numbers.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from math import inf
from time import perf_counter

from .branch import UNKNOWN, Branch
from .comparing import place_of
from .referee import Referee
from .rules import CHANCE, ROUNDING

ASKS, LEAST_ASKS = 1000, 30  # for all the finished games of a proof, and for each
FIRST_LOOK = 0.001  # the most seconds that a solver asks one for, before it leaves it alone


class Prover:
    """Keeps the proofs below one root."""

    def __init__(self, referee: Referee, solve: bool) -> None:
        self.referee, self.game, self.root, self.solve = referee, referee.game, referee.root, solve
        self.stale: list[Branch] = []  # what `renew` goes through, parents before their children
        self.met = 0  # how many finished games the solver has met

    def note(self, path: list[Branch], reward: float) -> None:
        """Take in a round that has reached the end of the game, or that is a puzzle's."""
        if not path[-1].over and self.is_a_record(path[1], reward):
            path = self.with_rollout(path)
        end, before, self.stale = path[-1], path[-1].proof, path
        if end.over and not end.asks:
            end.proof, end.asks = (reward, reward), 1
            if self.solve:
                self.met += 1
                soon = min(perf_counter() + FIRST_LOOK, self.referee.deadline)
                self.ask([end], ASKS // self.met, soon)
        elif end.over and end.is_proved and end.proof[0] != reward:
            self.disprove(end)
        if end.proof != before:
            for node in reversed(path[:-1]):
                if not node.renew_proof():
                    break

    def is_a_record(self, first: Branch, reward: float) -> bool:
        """Whether a round beats all others, or lets the most visited move draw level."""
        if first.proof[0] < reward == self.root.proof[0]:
            return first is self.root.children[_favourite(self.root)]
        return reward > self.root.proof[0]

    def with_rollout(self, path: list[Branch]) -> list[Branch]:
        """A lone player can play a rollout again, so a record joins the tree."""
        path = [*path]
        with suppress(ValueError):  # a game whose actions are random may not offer them again
            for action in self.game.rolled:
                if not (node := path[-1]).actions:
                    node.open(self.game, depth=len(path) - 1)
                move = place_of(action, node.actions)
                path.append(node.children[move] or node.build(self.game, move))
        return path

    def renew(self) -> None:
        for node in reversed(self.stale):
            if node.actions:
                node.renew_proof()

    def disprove(self, end: Branch) -> None:
        """The longer that this noise stayed hidden, the more often all others are asked."""
        self.game.least_asks = max(self.game.least_asks, ASKS, LEAST_ASKS * end.asks)
        end.proof, self.game.is_puzzle = UNKNOWN, False

    def ask(self, ends: list[Branch], asks: int, deadline: float) -> bool:
        """Ask each so often, or until it is disproved. False if time or an error ends it."""
        game, asks = self.game, max(asks, self.game.least_asks, LEAST_ASKS)
        if game.is_compiled or not (ends := [end for end in ends if end.asks < asks]):
            return True  # OpenSpiel draws only at its moves of chance
        with suppress(Exception):
            for end in ends:
                if perf_counter() > deadline:
                    return False
                has_drawn, payoffs = self.referee.watch_draws(), game.returns(end.state)
                same = not has_drawn() and game.reward("returns()", payoffs) == end.proof[0]
                while same and (asked := end.asks + 1) < asks:
                    if perf_counter() > deadline:
                        return False
                    same, end.asks = float(end.state.returns()[0]) == payoffs[0], asked
                end.asks += 1
                if not same:
                    self.disprove(end)
            return True
        return False

    def confirm(
        self, tops: Iterable[Branch], deadline: float, above: Iterable[Branch] = ()
    ) -> bool | None:
        """Whether some nodes' proofs stand; None if that is open. ``above`` lead to the nodes."""
        nodes = [node for top in tops for player in (0, 1) for node in _witnesses(top, player)]
        ends = [*dict.fromkeys(node for node in nodes if node.over)]
        self.stale = [self.root, *above, *nodes]
        is_done = self.ask(ends, ASKS // max(len(ends), 1), deadline)
        if all(end.is_proved for end in ends):
            return is_done or None
        self.renew()
        return False

    def confirmed_move(self, deadline: float) -> int:
        """The root's best move. If that is not the most visited, its proof is asked about first."""
        while True:
            moves = self.best_move(self.root), _favourite(self.root)
            nodes = filter(None, (self.root.children[move] for move in moves))
            if len(set(moves)) == 1 or self.confirm(nodes, deadline) is not False:
                return moves[0]

    def best_move(self, node: Branch) -> int:
        """The most visited move, or in its place one that is proved to be better."""
        worths, ranks = node.worths(node.player), _ranks(node)
        if node.player == CHANCE:
            return max(range(len(ranks)), key=lambda move: (node.priors[move], ranks[move]))
        if self.solve or self.game.is_puzzle:
            # Visits tell little of a proved move here, so its worth stands against another's mean.
            surest = max(range(len(ranks)), key=lambda move: (worths[move][0], ranks[move]))
            chosen = max(node.open_moves(), key=ranks.__getitem__, default=surest)
            if worths[surest][0] > max(ranks[chosen][1], worths[chosen][0]) + ROUNDING:
                chosen = surest
        else:
            chosen = ranks.index(max(ranks))
        while better := _proved_better(worths, chosen):
            chosen = max(better, key=ranks.__getitem__)
        return chosen


def passed_up(path: list[Branch], reward: float) -> list[float]:
    """What a round counts for at each of its nodes, given that it has kept off the proved moves.

    Chance would have taken those at times. A player would, where one beats the mean of this move.
    """
    rewards = [reward]
    for child, node in pairwise(reversed(path)):
        worths = node.worths(0) if node.has_proofs else ()
        proved = {k: x for k, (x, most) in enumerate(worths) if x == most}
        sign = -1 if node.player else 1
        if node.player == CHANCE:
            reward += sum(node.priors[k] * (x - reward) for k, x in proved.items())
        elif proved and child.visits:
            best = max(sign * x for x in proved.values())
            reward = sign * best if best > sign * child.total / child.visits else reward
        rewards.append(reward)
    return rewards[::-1]


def _ranks(node: Branch) -> list[tuple[float, float]]:
    """Each move's visits, and its mean for the mover."""
    sign = -1 if node.player else 1
    tried = (child if child and child.visits else None for child in node.children)
    return [(each.visits, sign * each.total / each.visits) if each else (0, -inf) for each in tried]


def _favourite(node: Branch) -> int:
    ranks = _ranks(node)
    return ranks.index(max(ranks))


def _proved_better(worths: list[tuple[float, float]], move: int) -> list[int]:
    """The moves that are no worse than this one in any case, and better in some."""
    least, most = worths[move]
    return [k for k, (low, high) in enumerate(worths) if low >= most and high > least + ROUNDING]


def _witnesses(top: Branch, player: int) -> list[Branch]:
    """The nodes that show what a player is sure of, down to finished games."""
    nodes = [top] if top.proof[player] != UNKNOWN[player] else []
    for node in nodes:
        replies = [each for each in node.children if each and each.proof[player] != UNKNOWN[player]]
        if replies and node.player == player:  # one good move is enough
            replies = [next(each for each in replies if each.proof[player] == node.proof[player])]
        nodes += replies
    return nodes
