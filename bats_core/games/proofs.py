"""What the tree has proved, and the choice of a move that never goes against it.

A finished game is worth what it pays, and any other position lies between what its children's
proofs allow. That is sound only if the payoff is always the same. So the moves to a finished game
are made again before its proof is used, and it loses that for good once it pays something else or
draws random numbers.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise, takewhile
from math import inf
from time import perf_counter
from typing import Any

from .branch import UNKNOWN, Branch
from .comparing import place_of
from .referee import Referee
from .rules import CHANCE, ROUNDING

ASKS, LEAST_ASKS = 1000, 30  # for all the finished games of a proof, and for each
FIRST_LOOK = 0.001  # the most seconds that a solver asks one for, before it leaves it alone
PATIENCE = 0.5  # seconds, for the proofs that are only to be shown

Ways = dict[Branch, tuple[Branch, Any]]  # each node's parent, and the action that leads on to it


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
                self.ask(path, ASKS // self.met, self.referee.deadline, FIRST_LOOK)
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

    def ask(self, nodes: list[Branch], share: int, deadline: float, look: float = inf) -> bool:
        """Make the moves among some nodes again, and ask their ends. False if it is cut short.

        ``look`` limits the seconds of an end's asks, but not the watch for random numbers.
        """
        game, draws, share = self.game, self.referee.draws, max(share, self.game.least_asks)
        if game.is_compiled:
            return True  # OpenSpiel draws only at its moves of chance
        ways = _ways_among(nodes)
        needed = {node: max(share, LEAST_ASKS) if node.over else 1 for node in ways}
        moves = [
            (node, partial(parent.state.child, action))
            for node, (parent, action) in ways.items()
            if node.asks < needed[node]
        ]
        with suppress(Exception):
            asks = (go().returns() if node.over else go() for node, go in _until(deadline, moves))
            has_drawn = bool(moves) and draws(lambda: list(asks))  # watching is slow: all at once
            for node, go in _until(deadline, moves):
                game.child_draws |= has_drawn and draws(go)  # perhaps only for a serial number
                if not node.over:
                    node.asks = 1
                elif (
                    (self.solve and game.child_draws)
                    or (has_drawn and draws(go().returns))
                    or self.varies(node, ways, share, min(deadline, perf_counter() + look))
                ):
                    self.disprove(node)
        return all(node.asks >= needed[node] for node in ways)

    def varies(self, end: Branch, ways: Ways, share: int, deadline: float) -> bool:
        """Whether a finished game pays something else. Its line is replayed for ``share`` moves."""
        line, first = [end], None
        while line[-1] in ways:
            line.append(ways[line[-1]][0])
        for asked in _until(deadline, range(end.asks, max(share, LEAST_ASKS))):
            state = end.state
            if asked <= share and (asked - 1) % (len(line) - 1) == 0:
                state = self.replayed(line[::-1], ways)
            if first is None:
                first = self.game.returns(state)
                if self.game.reward("returns()", first) != end.proof[0]:
                    return True
            elif float(state.returns()[0]) != first[0]:
                return True
            end.asks = asked + 1
        return False

    def replayed(self, line: list[Branch], ways: Ways) -> Any:
        """Where a line from the root leads, when each position is made anew."""
        state = self.root.state
        for depth, (parent, node) in enumerate(pairwise(line)):
            try:
                state = self.referee.follow(state, ways[node][1], parent.state, depth)
            except ValueError:  # a game whose actions are random may not offer it again
                state = node.state
        return state

    def holds(self, tops: Iterable[Branch], until: float, above: Iterable[Branch]) -> bool | None:
        """Whether some nodes' proofs stand; None if that is open. ``above`` lead to the nodes."""
        nodes = [node for top in tops for player in (0, 1) for node in _witnesses(top, player)]
        ends = {node for node in nodes if node.over}
        self.stale = [self.root, *(node for node in above if node.actions), *nodes]
        is_done = not ends or self.ask(self.stale, ASKS // len(ends), until)
        if all(end.is_proved for end in ends):
            return is_done or None
        self.renew()
        return False

    def confirm(self, deadline: float, shown: Collection[Branch] = ()) -> tuple[int, bool]:
        """The best move, and whether the proofs of some nodes, or of the first moves, stand."""
        root = self.root
        limit = deadline if self.solve else min(deadline, perf_counter() + PATIENCE)
        wanted = shown or ([root, *root.children] if self.solve else root.children)
        while True:
            moves = best, favourite = self.best_move(root), _favourite(root)
            rivals = (root.children[move] for move in moves if best != favourite)
            stand = self.holds(filter(None, rivals), deadline, ())
            if stand is None and not self.solve and perf_counter() <= deadline:
                return favourite, False  # the game has raised an error, so the visits decide
            if stand is not False:
                stand = self.holds((n for n in wanted if n and n.is_proved), limit, shown)
            if stand is not False:
                return best, bool(stand) and not self.game.child_draws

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
            chosen = _favourite(node)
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


def _until(deadline: float, steps: Iterable[Any]) -> Iterator[Any]:
    return takewhile(lambda _: perf_counter() <= deadline, steps)


def _ways_among(nodes: list[Branch]) -> Ways:
    among = dict.fromkeys(nodes)
    return {
        node: (parent, action)
        for parent in among
        for action, node in zip(parent.actions, parent.children, strict=True)
        if node in among
    }


def _witnesses(top: Branch, player: int) -> list[Branch]:
    """The nodes that show what a player is sure of, down to finished games."""
    nodes = [top] if top.proof[player] != UNKNOWN[player] else []
    for node in nodes:
        replies = [each for each in node.children if each and each.proof[player] != UNKNOWN[player]]
        if replies and node.player == player:  # one good move is enough
            replies = [next(each for each in replies if each.proof[player] == node.proof[player])]
        nodes += replies
    return nodes
