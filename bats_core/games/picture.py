"""A planner's tree as a picture, which `plots.tree` shows."""

from collections import defaultdict
from heapq import heappop, heappush
from time import perf_counter
from typing import Any

from .branch import Branch
from .proofs import Prover
from .result import PATIENCE

NODES, LEVELS, LETTERS = 22, 4, 9  # the most that a picture has, and that a move's name has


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


def draw(prover: Prover, color: str, ax: Any) -> None:
    """The root is on the left, and the line that is expected runs along the top."""
    root, shown, prover.deadline = prover.root, outline(prover), perf_counter() + PATIENCE
    while not prover.confirm((node for node in shown if node.is_proved), above=shown):
        shown = outline(prover)
    below, rows = defaultdict(list), []
    for node, (parent, _) in shown.items():
        below[parent].append(node)
    player = int(root.over is False and root.player == 1)

    def put(node: Branch, name: str, depth: int) -> float:
        heights = [put(each, str(node.actions[shown[each][1]]), depth + 1) for each in below[node]]
        rows.extend([] if heights else [node])
        y = heights[0] if heights else len(rows)
        for each, height in zip(below[node], heights, strict=True):
            width = 0.5 + 6 * (each.visits / max(root.visits, 1)) ** 0.5
            x = depth + 0.5
            ax.plot([depth, x, x, depth + 1], [y, y, height, height], color=color, lw=width)
        name = name if len(name) <= LETTERS else f"{name[: LETTERS - 1]}…"
        text, is_proved = f"{name}: {node.visits:,.0f}", node.is_proved and node is not root
        if is_proved:
            text += f" [{prover.game.exact_payoff(node.proof[0], player):.3g}]"
        box = {"boxstyle": "round,pad=0.2", "fc": "#FFF1B8" if is_proved else "white", "ec": "0.5"}
        ax.text(depth, y, text, ha="center", va="center", size=9, bbox=box, parse_math=False)
        return y

    put(root, "all", 0)
    ax.set(xlim=(-0.4, LEVELS + 0.5), ylim=(len(rows) + 0.6, 0.4), xticks=[], yticks=[])
    ax.set_xlabel(f"move: visits [proved payoff to player {player}]")
    ax.spines[:].set_visible(False)
