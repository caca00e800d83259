"""Pictures of games: a board with a note on each move, and a tree of boards."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .games import TicTacToe

OUTCOMES = {1: "win", 0: "draw", -1: "loss"}
PALE, SIDE = "0.58", 0.62  # the colour of what is not built, and a board's size in a tree
Cell = tuple[int, int]
Line = tuple[TicTacToe, ...]  # the boards from the top of a tree down to one of its nodes
Move = tuple[TicTacToe, TicTacToe]  # the boards before and after


def _draw(ax: Axes, board: str, x: float, y: float, side: float, color: str, size: float) -> None:
    """A board around a point, with marks of some type size. The y axis points down."""
    ax.hlines([y - side / 6, y + side / 6], x - side / 2, x + side / 2, color=color, lw=0.8)
    ax.vlines([x - side / 6, x + side / 6], y - side / 2, y + side / 2, color=color, lw=0.8)
    style: Any = {"ha": "center", "va": "center_baseline", "color": color, "size": size}
    for row, marks in enumerate(board.split("/")):
        for column, mark in enumerate(marks):
            if mark != ".":
                place = x + (column - 1) * side / 3, y + (row - 1) * side / 3
                ax.text(*place, mark, in_layout=False, **style)


def draw_moves(
    ax: Axes,
    board: TicTacToe,
    labels: Mapping[Cell, str],
    shades: Mapping[Cell, float],
    color: str,
    framed: Collection[Cell],
) -> None:
    """One board, with a label in each free cell. Shades go from 0 to 1."""
    _draw(ax, board, 1, 1, 3, "black", 22)
    for (row, column), label in labels.items():
        corner = column - 0.5, row - 0.5
        ax.add_patch(Rectangle(corner, 1, 1, fc=color, alpha=0.8 * shades.get((row, column), 0)))
        ax.text(column, row, label, ha="center", va="center", in_layout=False)
        if (row, column) in framed:
            ax.add_patch(Rectangle(corner, 1, 1, fill=False, lw=2.5, zorder=3, clip_on=False))
    ax.set(xlim=(-0.55, 2.55), ylim=(2.55, -0.55), aspect="equal")
    ax.axis("off")


def draw_tree(
    ax: Axes, top: TicTacToe, built: Collection[Move] | None = None
) -> dict[Line, tuple[float, float]]:
    """All that can follow a board, pale where it is not ``built``. Returns where each node is."""
    places: dict[Line, tuple[float, float]] = {}
    columns = count(step=1.2)  # one for each finished game

    def put(line: Line) -> float:
        actions = [] if line[-1].is_terminal() else line[-1].legal_actions()
        below = [put((*line, line[-1].child(action))) for action in actions]
        places[line] = sum(below) / len(below) if below else next(columns), len(line) - 1
        return places[line][0]

    put((top,))
    for line, place in places.items():
        color = "black" if built is None or len(line) == 1 or line[-2:] in built else PALE
        _draw(ax, line[-1], *place, SIDE, color, 11)
        if len(line) > 1:
            (x0, y0), (x1, y1) = places[line[:-1]], place
            ax.plot([x0, x1], [y0 + 0.55 * SIDE, y1 - 0.55 * SIDE], color=color, lw=0.8)
            if built is None:
                _shade_latest(ax, line, *place)
    ax.set(aspect="equal", xlim=(-0.4, next(columns) - 0.3))
    ax.set_ylim(max(map(len, places)) - 0.6, -0.4)
    ax.axis("off")
    return places


def _shade_latest(ax: Axes, line: Line, x: float, y: float) -> None:
    latest = next(k for k, mark in enumerate(line[-1]) if mark != line[-2][k])
    row, column = divmod(latest, 4)  # a row's text ends in a slash
    corner = x + (column - 1.5) * SIDE / 3, y + (row - 1.5) * SIDE / 3
    ax.add_patch(Rectangle(corner, SIDE / 3, SIDE / 3, fc="gold", alpha=0.6))
