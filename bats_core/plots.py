"""Results as pictures. Matplotlib is loaded by the first drawing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._support.checks import Floats, Ints
from .fixed.run import Run
from .games import picture
from .games.result import Plan
from .growing.grown import GrownTree
from .planner import Planner
from .trees import Tree, paper_function

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# One colour per algorithm, from Okabe and Ito's and Tol's palettes for colour-blind readers.
COLORS = {
    "UCT": "#D55E00",
    "UCT sqrt": "#E69F00",
    "PUCT": "#882255",
    "Modified UCT": "#CC79A7",
    "Flat UCB": "#009E73",
    "BAST": "#0072B2",
    "BAST variant": "#56B4E9",
    "yours": "#999933",
    "bound": "#222222",
    "neutral": "#8A8A8A",
}

# Small figures with large type, so that they can still be read at the width of a phone.
STYLE: dict[Any, Any] = {
    "figure.figsize": (5.6, 3.5),
    "figure.constrained_layout.use": True,
    "font.size": 11.5,
    "axes.titlesize": 12,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "svg.hashsalt": "bats-book",  # element ids that are the same each time
}


WIDEST = 1024  # the most nodes of one level that a picture can tell apart


def visits(run: Run | GrownTree, ax: Axes | None = None) -> Axes:
    """Each leaf's share of the visits, under the mean rewards, which are rescaled to fit.

    The leaves of a large tree, and the samples of a grown one, are pooled in equal bins.
    """
    if isinstance(run, GrownTree):
        counts, _ = np.histogram(run.points[run.sampled], 64, (0, 1))
        order = np.argsort(run.points[run.sampled], axis=None)
        x, means = run.points[run.sampled].ravel()[order], run.expected_rewards.ravel()[order]
    else:
        pooled = _checked(run).tree.arity ** _levels_drawn(run.tree), -1
        counts = run.leaf_visits.reshape(pooled).sum(axis=1)
        x, means = (each.reshape(pooled).mean(axis=1) for each in (run.tree.points, run.tree.means))
    ax, shares = _axes(ax), counts / max(counts.sum(), 1)
    ends = np.linspace(0, 1, len(shares) + 1)
    ax.stairs(shares, ends, fill=True, color=_color(run.policy), label="visits")
    style: Any = {
        "color": COLORS["neutral"],
        "linewidth": 1.3,
        "marker": "o" if len(x) <= 32 else "",
    }
    ax.plot(x, means * shares.max(), label="mean reward, rescaled", **style)
    ax.set(xlabel="position $x$", ylabel="share of visits", xlim=(0, 1))
    ax.set_ylim(0, 1.25 * shares.max() or 1)
    ax.legend(loc="upper right", ncols=2, borderpad=0)
    return ax


def regret(
    runs: Run | Iterable[Any] | Mapping[str, Any],
    ax: Axes | None = None,
    *,
    per_round: bool = False,
) -> Axes:
    """Pseudo-regret against rounds, with a curve for each experiment.

    Args:
        runs: A run, a list of runs or of sweeps, or a dict of those from their labels. Repeats
            of one experiment, which differ in their seeds alone, give their mean in a band of two
            standard errors. Another policy, tree or tie rule gets a curve of its own, numbered if
            it shares a label. Repeats must have the same rounds and checkpoints.
        ax: Where to draw; the current axes by default.
        per_round: Divide by the rounds.
    """
    named: dict[str, list[Run]] = {}
    for label, some in runs.items() if isinstance(runs, Mapping) else [(None, runs)]:
        for run in _flattened(some):
            named.setdefault(_plain(run.policy) if label is None else str(label), []).append(run)
    if not named:
        raise ValueError("runs must hold at least one run")
    groups = [pair for label, some in named.items() for pair in _experiments(label, some)]
    ax = _axes(ax)
    for label, group in groups:
        played = group[0].checkpoints > 0
        n, color = group[0].checkpoints[played], _color(group[0].policy)
        curves = np.array([run.pseudo_regret_curve[played] for run in group])
        if per_round:
            curves /= n
        alike = sum(line.get_color() == color for line in ax.lines)
        mean, style = curves.mean(axis=0), ("-", "--", "-.", ":")[alike % 4]
        marker = ("", "o", "s", "^")[alike // 4 % 4]
        ax.plot(n, mean, color=color, linestyle=style, marker=marker, markevery=0.2, label=label)
        if len(group) > 1:
            half = 2 * curves.std(axis=0, ddof=1) / np.sqrt(len(group))
            ax.fill_between(n, mean - half, mean + half, color=color, alpha=0.2, linewidth=0)
    ax.set(xscale="log", xlabel="rounds $n$")
    ax.set_ylabel("pseudo-regret per round" if per_round else "pseudo-regret")
    ax.legend()
    return ax


def tree(run: Run | GrownTree | Planner, ax: Axes | None = None) -> Axes:
    """The tree with its root at the top, each edge as thick as it was often taken.

    Of a fixed tree, only the levels with up to 1,024 nodes are drawn. A planner's lies on its
    side, and has the first four moves of the expected line and of the most visited ones, with
    their visits and what is proved. Chance's moves are grey.
    """
    if isinstance(run, Planner):
        picture.draw(run._search.prover, _color(run._search.policy), ax := _axes(ax))
        return ax
    if isinstance(run, GrownTree):
        places, parents = np.column_stack([run.points, run.depths]), run.parents
    else:
        places, parents = _layout(_checked(run).tree, _levels_drawn(run.tree))
    counts = run.visits[: len(places)]
    widths = 0.5 + 6 * np.sqrt(counts / max(counts[0], 1))
    ax = branches(places, parents, widths, np.where(counts, _color(run.policy), "#cccccc"), ax)
    ax.set_xlabel("position $x$")
    return ax


# The parts of which other drawings are made.


def log_spaced(first: float, last: float, count: int) -> Ints:
    """Up to ``count`` different rounds, evenly spread on a logarithmic axis."""
    return np.unique(np.geomspace(first, last, count).round().astype(np.int64))


def band(x: Any, estimates: Sequence[Any], ax: Axes | None = None, **style: Any) -> Axes:
    """A line through some estimates' ``value``, shaded from their ``low`` to their ``high``."""
    ax = _axes(ax)
    (line,) = ax.plot(x, [each.value for each in estimates], **style)
    low, high = [each.low for each in estimates], [each.high for each in estimates]
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    return ax


def function(f: Any = paper_function, ax: Axes | None = None, **style: Any) -> Axes:
    """A function on [0, 1]."""
    ax = _axes(ax)
    x = np.linspace(0, 1, 801)
    ax.plot(x, f(x), **{"color": COLORS["neutral"], "linewidth": 1.3, **style})
    ax.set(xlim=(0, 1), ylim=(0, 1.05))
    return ax


def edges(tree: Tree, widths: Any = 1.0, colors: Any = "black", ax: Axes | None = None) -> Axes:
    """A small tree, root at the top. ``widths`` and ``colors`` may have an entry per node."""
    return branches(*_layout(tree, tree.depth), widths, colors, ax)


def branches(
    places: Floats, parents: Ints, widths: Any, colors: Any, ax: Axes | None = None
) -> Axes:
    """Any tree, from each node's (x, depth) and its parent; the root's is -1."""
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator

    ax = _axes(ax)
    # One path with gaps draws and saves far faster than thousands of segments.
    segments = np.stack([places[parents.clip(0)], places, np.full_like(places, np.nan)], axis=1)
    alike = np.isscalar(widths) and np.isscalar(colors)
    lines = [segments.reshape(-1, 2)] if alike else list(segments[:, :2])
    ax.add_collection(LineCollection(lines, linewidths=widths, colors=colors, capstyle="round"))
    ax.set(xlim=(0, 1), ylim=(places[:, 1].max() + 0.2, -0.2), ylabel="depth")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _axes(ax: Axes | None) -> Axes:
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("bats.plots needs Matplotlib: pip install matplotlib") from None
    return ax or plt.gca()


def _checked(run: Any) -> Run:
    if isinstance(run, Plan):
        raise TypeError("a Plan keeps no tree to draw: print it, or draw a bats.Planner")
    if not isinstance(run, Run):
        raise TypeError(f"run must be the result of a search, got {type(run).__name__}")
    return run


def _flattened(runs: Any) -> list[Run]:
    if isinstance(runs, Iterable) and not isinstance(runs, str):
        return [run for some in runs for run in _flattened(some)]
    return [_checked(runs)]


def _experiments(label: str, runs: list[Run]) -> list[tuple[str, list[Run]]]:
    """The repeats of each experiment among some runs, with a label. A seed counts once."""
    found: list[tuple[Run, dict[int, Run]]] = []
    for run in runs:
        repeats = next((seeds for first, seeds in found if _repeats(first, run)), None)
        if repeats is None:
            found.append((run, repeats := {}))
        elif not np.array_equal(run.checkpoints, next(iter(repeats.values())).checkpoints):
            raise ValueError(f"the runs of {label} differ in their rounds or checkpoints")
        repeats[run.seed] = run
    labels = [label] if len(found) == 1 else [f"{label} ({k + 1})" for k in range(len(found))]
    return [(name, list(seeds.values())) for name, (_, seeds) in zip(labels, found, strict=True)]


def _repeats(one: Run, other: Run) -> bool:
    """Whether two runs have the same policy, tree and tie rule."""

    def setting(run: Run) -> tuple[Any, ...]:
        return run.policy, run.tree.rewards, run.tree.arity, run.tree.minimax, run._ties

    same_means = one.tree is other.tree or np.array_equal(one.tree.means, other.tree.means)
    return same_means and setting(one) == setting(other)


def _plain(policy: Any) -> str:
    """A policy's name, with those of its settings that are not the defaults."""
    if not is_dataclass(policy):
        return repr(policy)
    values = ((each, getattr(policy, each.name)) for each in fields(policy))
    changed = [f"{each.name}={value!r}" for each, value in values if value != each.default]
    return f"{type(policy).__name__}({', '.join(changed).removeprefix('smoothness=')})"


def _color(policy: Any) -> str:
    if getattr(policy, "bonus", "") == "sqrt":
        return COLORS["UCT sqrt"]
    by_class = {name.replace(" ", ""): color for name, color in COLORS.items()}
    return by_class.get(type(policy).__name__, COLORS["yours"])


def _levels_drawn(tree: Tree) -> int:
    return max(d for d in range(1, tree.depth + 1) if d == 1 or tree.arity**d <= WIDEST)


def _layout(tree: Tree, deepest: int) -> tuple[Floats, Ints]:
    """The (x, depth) and the parent of each node down to some depth."""
    counts = tree.arity ** np.arange(deepest + 1)
    x = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    places = np.column_stack([x, np.arange(deepest + 1).repeat(counts)])
    return places, (np.arange(len(x)) - 1) // tree.arity
