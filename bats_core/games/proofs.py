"""What the tree has proved, and the choice of a move that never goes against it.

A finished game is worth what it pays, and any other position lies between what its children's
proofs allow. That is sound only if the payoff is always the same. So a finished game loses its
proof once it pays something else, and is asked again before its proof overrules the visits.
"""

from collections.abc import Iterator
from typing import Any

from .branch import UNKNOWN, Branch, Path
from .rules import ROUNDING, Game

ASKS, LEAST_ASKS = 1000, 30  # for all the finished games of a proof, and for each


def note_payoff(path: Path, end: Branch, reward: float) -> None:
    """Take in what a finished game has paid. Its visits do not count this round yet."""
    proof = reward, reward
    if end.visits and proof != end.proof:
        proof = UNKNOWN
    if proof != end.proof:
        end.proof = proof
        for node, _ in reversed(path):
            before, node.proof = node.proof, node.proof_of_children()
            if node.proof == before:
                break


def renew(path: Path) -> None:
    """Renew every proof along a path."""
    for node, _ in reversed(path):
        node.proof = node.proof_of_children()


def best_move(game: Game, root: Branch, ranks: list[Any]) -> int:
    """The move of the highest rank, or in its place one that is proved to be better."""
    mover, chosen = root.player, ranks.index(max(ranks))
    while better := _proved_better(root, chosen):
        rival = max(better, key=ranks.__getitem__)
        ends = [*_witnesses(root, rival, mover), *_witnesses(root, chosen, 1 - mover)]
        asks = max(ASKS // max(len(ends), 1), LEAST_ASKS)
        noisy = [
            (path, end)
            for path, end in ends
            if not game.always_pays(end.state, end.proof[0], asks - int(end.visits))
        ]
        for path, end in noisy:
            end.proof = UNKNOWN
            renew(path)
        chosen = ranks.index(max(ranks)) if noisy else rival
    return chosen


def _proved_better(root: Branch, move: int) -> list[int]:
    """The moves that are no worse than this one in any case, and better in some."""
    worths = [child.proof if child else UNKNOWN for child in root.children]
    if root.player:
        worths = [(-high, -low) for low, high in worths]
    least, most = worths[move]
    return [k for k, (low, high) in enumerate(worths) if low >= most and high > least + ROUNDING]


def _witnesses(root: Branch, move: int, player: int) -> Iterator[tuple[Path, Branch]]:
    """The finished games that show what a player is sure of after a move, with the way to each."""
    paths = [[(root, move)]]
    while paths:
        path = paths.pop()
        parent, played = path[-1]
        node = parent.children[played]
        if node is None or node.proof[player] == UNKNOWN[player]:
            continue
        if node.over:
            yield path, node
            continue
        replies = [k for k, child in enumerate(node.children) if child]
        if node.player == player:  # one good move is enough
            sure = node.proof[player]
            replies = [next(k for k in replies if node.children[k].proof[player] == sure)]
        paths += [[*path, (node, reply)] for reply in replies]
