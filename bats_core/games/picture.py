"""A planner's tree as a picture, which `plots.tree` shows."""

from heapq import heappop, heappush
from os.path import commonprefix
from time import perf_counter
from typing import Any

from .branch import Branch
from .proofs import PATIENCE, Prover
from .rules import CHANCE

NODES, LEVELS, LETTERS = 22, 4, 12  # the most that a picture has, and that a move's name has


def outline(prover: Prover) -> dict[Branch, tuple[Branch, int]]:
    """The line that is expected and the most visited nodes, each with its parent and its move."""
    found: dict[Branch, tuple[Branch, int]] = {}
    waiting: list[Any] = [(False, 0, 0, 0, prover.root, None)]
    while waiting and len(found) <= NODES:
        aside, _, _, depth, node, found[node] = heappop(waiting)
        if depth < LEVELS and node.is_searched:
            best = None if aside else prover.best_move(node)
            for k, child in enumerate(node.children):
                if child and (child.visits or k == best):
                    order = k != best, -child.visits, (len(found), k)
                    heappush(waiting, (*order, depth + 1, child, (node, k)))
    del found[prover.root]
    return found


def _name(parent: Branch, move: int) -> str:
    """A long name loses the start that it shares with the other moves, and then its end."""
    name = str(parent.actions[move])
    if len(name) > LETTERS:
        shared = len(commonprefix([*map(str, parent.actions)]))  # noqa: RUF071 (they are no paths)
        name = f"…{name[min(shared, len(name) - LETTERS + 1) :]}" if shared else name
    return name if len(name) <= LETTERS else f"{name[: LETTERS - 1]}…"


def draw(prover: Prover, color: str, ax: Any) -> None:
    """The root is on the left, and the line that is expected runs along the top."""
    root, shown = prover.root, outline(prover)
    stand = shown and prover.confirm(perf_counter() + PATIENCE, shown)[1]
    player, rows = int(not root.over and root.player == 1), list[Branch]()
    labels = {root: f"all: {root.visits:,.0f}"}
    for node, (parent, move) in shown.items():
        payoff = prover.game.exact_payoff(node.proof[0], player)
        proof = f" [{payoff:.3g}]" if stand and node.is_proved else ""
        labels[node] = f"{_name(parent, move)}: {node.visits:,.0f}{proof}"
    column = 72 * ax.bbox.width / ax.figure.dpi / (LEVELS + 1)  # in points
    size = min(9, 1.9 * column / max(map(len, labels.values())))

    def put(node: Branch, x: int) -> float:
        below = [child for child, (parent, _) in shown.items() if parent is node]
        heights = [put(child, x + 1) for child in below]
        rows.extend([] if below else [node])
        y = heights[0] if below else len(rows)
        for child, height in zip(below, heights, strict=True):
            width = 0.5 + 6 * (child.visits / max(root.visits, 1)) ** 0.5
            shade = "0.6" if node.player == CHANCE else color
            ax.plot([x, x + 0.5, x + 0.5, x + 1], [y, y, height, height], color=shade, lw=width)
        fill = "#FFF1B8" if labels[node].endswith("]") else "white"
        box = {"boxstyle": "round,pad=0.2", "fc": fill, "ec": "0.5"}
        ax.text(x, y, labels[node], ha="center", va="center", size=size, bbox=box, parse_math=False)
        return y

    put(root, 0)
    hidden = len(root.actions) - sum(parent is root for parent, _ in shown.values())
    more = f"\nfirst moves that are not shown: {hidden:,}" if hidden else ""
    ax.set(xlim=(-0.4, LEVELS + 0.5), ylim=(len(rows) + 0.6, 0.4), xticks=[], yticks=[])
    ax.set_xlabel(f"move: visits [proved payoff to player {player}]{more}")
    ax.spines[:].set_visible(False)
