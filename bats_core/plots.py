"""The book's colours and the drawings that its chapters share. Needs Matplotlib."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from .checks import Floats, Ints
from .trees import Tree, paper_function

# One colour per algorithm, from Okabe and Ito's palette for colour-blind readers.
COLORS = {
    "UCT": "#D55E00",
    "UCT sqrt": "#E69F00",
    "Modified UCT": "#CC79A7",
    "Flat UCB": "#009E73",
    "BAST": "#0072B2",
    "BAST variant": "#56B4E9",
    "bound": "#222222",
    "neutral": "#8A8A8A",
}

STYLE: dict[Any, Any] = {
    "figure.figsize": (6.6, 3.6),
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "svg.hashsalt": "bats-book",  # element ids that do not change from one build to the next
}


def log_spaced(first: float, last: float, count: int) -> Ints:
    """Up to ``count`` different rounds, evenly spread on a logarithmic axis."""
    return np.unique(np.geomspace(first, last, count).round().astype(np.int64))


def band(x: Any, estimates: Sequence[Any], ax: Axes | None = None, **style: Any) -> Axes:
    """A line through some estimates' ``value``, shaded from their ``low`` to their ``high``."""
    ax = ax or plt.gca()
    (line,) = ax.plot(x, [each.value for each in estimates], **style)
    low, high = [each.low for each in estimates], [each.high for each in estimates]
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    return ax


def function(f: Any = paper_function, ax: Axes | None = None, **style: Any) -> Axes:
    """A function on [0, 1]."""
    ax = ax or plt.gca()
    x = np.linspace(0, 1, 801)
    ax.plot(x, f(x), **{"color": COLORS["neutral"], "linewidth": 1.3, **style})
    ax.set(xlim=(0, 1), ylim=(0, 1.05))
    return ax


def edges(tree: Tree, widths: Any = 1.0, colors: Any = "black", ax: Axes | None = None) -> Axes:
    """A small tree, root at the top. ``widths`` and ``colors`` may have an entry per node."""
    places = np.concatenate([_level_places(tree, depth) for depth in range(tree.depth + 1)])
    return branches(places, (np.arange(tree.size) - 1) // tree.arity, widths, colors, ax)


def branches(
    places: Floats, parents: Ints, widths: Any, colors: Any, ax: Axes | None = None
) -> Axes:
    """Any tree, from each node's (x, depth) and its parent; the root's is -1."""
    ax = ax or plt.gca()
    # One path with gaps draws and saves far faster than thousands of segments.
    segments = np.stack([places[parents.clip(0)], places, np.full_like(places, np.nan)], axis=1)
    alike = np.isscalar(widths) and np.isscalar(colors)
    lines = [segments.reshape(-1, 2)] if alike else list(segments[:, :2])
    ax.add_collection(LineCollection(lines, linewidths=widths, colors=colors, capstyle="round"))
    ax.set(xlim=(0, 1), ylim=(places[:, 1].max() + 0.2, -0.2), ylabel="depth")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _level_places(tree: Tree, depth: int) -> Floats:
    count = tree.arity**depth
    return np.column_stack([tree.points.reshape(count, -1).mean(axis=1), np.full(count, depth)])
