"""What the tree has proved, and the choice of a move that never goes against it.

A finished game is worth what it pays, and any other position lies between what its children's
proofs allow. That is sound only if the payoff is always the same. So a finished game is asked again
before its proof is used, and loses it for good once it pays something else or draws random numbers.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from math import inf

from .branch import UNKNOWN, Branch
from .comparing import place_of
from .referee import Referee
from .rules import CHANCE, ROUNDING

ASKS, LEAST_ASKS = 1000, 30  # for all the finished games of a proof, and for each


class Prover:
    """Keeps the proofs below one root."""

    def __init__(self, referee: Referee, solve: bool) -> None:
        self.referee, self.game, self.root, self.solve = referee, referee.game, referee.root, solve
        self.deadline = inf  # a proof that cannot be confirmed by then is forgotten
        self.stale: list[Branch] = []  # what `renew` goes through, parents before their children

    def note(self, path: list[Branch], reward: float) -> None:
        """Take in a round that has reached the end of the game, or that is a puzzle's."""
        if not path[-1].over and reward > self.root.proof[0]:
            path = self.with_rollout(path)
        end, before, self.stale = path[-1], path[-1].proof, path
        if not end.over:
            return
        if not end.asks:
            end.proof = reward, reward
        elif end.proof != (reward, reward):
            self.disprove(end)
        end.asks += 1
        if self.solve and end.is_proved and not self.game.is_compiled:
            self.ask(end, LEAST_ASKS)
        if end.proof != before:
            for node in reversed(path[:-1]):
                if not node.renew_proof():
                    break

    def disprove(self, end: Branch) -> None:
        end.proof, self.game.is_noisy, self.game.is_puzzle = UNKNOWN, True, False

    def with_rollout(self, nodes: list[Branch]) -> list[Branch]:
        """A lone player can play a rollout again, so one that beats all others joins the tree."""
        nodes = [*nodes]
        with suppress(ValueError):  # a game whose actions are random may not offer them again
            for action in self.game.rolled:
                node = nodes[-1]
                if not node.actions:
                    node.open(self.game, depth=len(nodes) - 1)
                move = place_of(action, node.actions)
                nodes.append(node.children[move] or node.build(self.game, move))
        return nodes

    def renew(self) -> None:
        for node in reversed(self.stale):
            if node.actions:
                node.renew_proof()

    def ask(self, end: Branch, asks: int) -> None:
        """Take a finished game's proof, unless it has paid the same so many times, and again."""
        asks = max(asks - end.asks, 1)
        same = self.game.always_pays(end.state, end.proof[0], asks, self.deadline)
        if same:
            end.asks += asks
        elif same is None:
            end.proof, end.asks = UNKNOWN, 0  # its next visit brings it back
        else:
            self.disprove(end)

    def confirm(self, tops: Iterable[Branch], above: Iterable[Branch] = ()) -> bool:
        """Whether the proofs of some nodes stand. ``above`` lie between those and the root."""
        if self.game.is_compiled:  # OpenSpiel draws only at its moves of chance
            return True
        nodes = [node for top in tops for player in (0, 1) for node in _witnesses(top, player)]
        if not (ends := [*dict.fromkeys(node for node in nodes if node.over)]):
            return True
        self.stale = [self.root, *above, *nodes]
        asks = ASKS if self.game.is_noisy else max(ASKS // len(ends), LEAST_ASKS)
        has_drawn = self.referee.watch_draws()
        for end in ends:
            self.ask(end, asks)
        for end in ends if has_drawn() else ():  # noise may be too rare to have shown
            if end.is_proved:
                has_drawn = self.referee.watch_draws()
                self.ask(end, asks)
                if has_drawn():
                    self.disprove(end)
        if not (stand := all(end.is_proved for end in ends)):
            self.renew()
        return stand

    def confirmed_move(self) -> int:
        """The root's best move, with proofs that stand if it is not the most visited."""
        while True:
            moves = self.best_move(self.root), _favourite(self.root)
            nodes = filter(None, (self.root.children[move] for move in moves))
            if len(set(moves)) == 1 or self.confirm(nodes):
                return moves[0]

    def best_move(self, node: Branch) -> int:
        """The most visited move, or in its place one that is proved to be better."""
        worths, ranks, chosen = node.worths(node.player), _ranks(node), _favourite(node)
        if node.player == CHANCE:
            return max(range(len(ranks)), key=lambda move: (node.priors[move], ranks[move]))
        if self.solve or self.game.is_puzzle:
            # Visits tell little of a proved move here, so its worth stands against another's mean.
            surest = max(range(len(ranks)), key=lambda move: (worths[move][0], ranks[move]))
            chosen = max(node.open_moves(), key=ranks.__getitem__, default=surest)
            if worths[surest][0] > max(ranks[chosen][1], worths[chosen][0]) + ROUNDING:
                chosen = surest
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
