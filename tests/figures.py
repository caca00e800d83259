"""Read the numbers off a Matplotlib figure, and compare them with its CSV.

Where a panel has axes, each mark in view must be in one row of the CSV, with both its coordinates.
Where it has none, it is a diagram, and each number written on it must be in the CSV. The other way
round, each number of the CSV must be some mark's coordinate, or be written on the figure.

Not read: colours, thicknesses, shaded spans, and a formula drawn by `plots.function`.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from matplotlib.ticker import FixedLocator

BACKDROP = "backdrop"  # the id of an artist that is not read
NUMBER = re.compile(r"(?<![\w^{])(-?\d+(?:,\d{3})*(?:\.(\d+))?)(?:/(\d+))?(%?)")


def numbers(text: str) -> Iterator[tuple[float, float]]:
    """Each number in a text, and how far rounding may have moved it."""
    for digits, decimals, divisor, percent in NUMBER.findall(text.replace("\N{MINUS SIGN}", "-")):
        scale = int(divisor or 1) * (100 if percent else 1)
        rounding = 0.5 / 10 ** len(decimals) / scale if decimals or percent else 0
        yield float(digits.replace(",", "")) / scale, rounding + 1e-9


def tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(axis.get_majorticklocs())


def has_slots(axis: Axis) -> bool:
    """Whether the positions 0, 1, 2... of an axis only hold things that have other names."""
    places, names = list(axis.get_majorticklocs()), tick_labels(axis)
    fixed = isinstance(axis.get_major_locator(), FixedLocator) or axis.have_units()
    named = any(name and name != f"{place:g}" for name, place in zip(names, places, strict=True))
    percent = all(name.endswith("%") for name in names)
    return fixed and named and not percent and places == list(range(len(places)))


def points(artist: Artist, ax: Axes) -> np.ndarray:
    """The (x, y) of an artist's marks. A line across the whole panel lacks one of the two."""
    if isinstance(artist, StepPatch):
        heights, edges, _ = artist.get_data()
        return np.column_stack([(edges[:-1] + edges[1:]) / 2, heights])
    if isinstance(artist, PathCollection):
        return np.array(artist.get_offsets(), float)
    if isinstance(artist, LineCollection | PolyCollection):
        return np.concatenate([np.empty((0, 2)), *(path.vertices for path in artist.get_paths())])
    in_data = artist.get_transform().contains_branch_seperately(ax.transData)
    return np.where(in_data, artist.get_xydata(), np.nan)


def marks(ax: Axes) -> Iterator[tuple[str, np.ndarray]]:
    """Each line, band, set of dots or set of bars: a name for it, and its points."""
    steps = [patch for patch in ax.patches if isinstance(patch, StepPatch)]
    for artist in [*ax.lines, *ax.collections, *steps]:
        if artist.get_gid() != BACKDROP:
            yield f"{type(artist).__name__} {artist.get_label()}", points(artist, ax)
    for bars in ax.containers:
        if isinstance(bars, BarContainer) and len(bars):
            centres = np.array([bar.get_center() for bar in bars], float)
            half = np.outer(
                bars.datavalues, [0, 0.5] if bars.orientation == "vertical" else [0.5, 0]
            )
            yield f"bars {bars.get_label()}", np.concatenate([centres + half, centres - half])


def as_number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


class Table:
    """A figure's CSV, and which of its numbers the figure has been seen to show."""

    def __init__(self, text: str) -> None:
        self.columns, *rows = csv.reader(io.StringIO(text))
        self.cells = np.array([[as_number(cell) for cell in row] for row in rows])
        self.seen = ~np.isfinite(self.cells)

    def holding(self, value: float, rounding: float = 1e-12) -> np.ndarray:
        return np.abs(self.cells - value) <= rounding + 1e-8 * abs(value)

    def has_number(self, value: float, rounding: float) -> bool:
        found = self.holding(value, rounding)
        self.seen |= found
        return bool(found.any())

    def has_point(self, coordinates: np.ndarray, free: Collection[float]) -> bool:
        """Whether one row has all the coordinates, apart from those that are ``free``."""
        rows = np.ones(len(self.cells), bool)
        for value in coordinates:
            if value not in free:
                rows &= self.holding(value).any(axis=1)
        for value in coordinates:
            self.seen[rows] |= self.holding(value)[rows]
        return bool(rows.any())


def missing_marks(ax: Axes, scaled: list[bool], table: Table) -> Iterator[str]:
    low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    free = 0, 1, low[1]  # the ends of a reward's range, and the floor that a shape stands on
    for name, places in marks(ax):
        missing = [
            place
            for place in places
            if not table.has_point(place[scaled & np.isfinite(place)], free)
            and not np.any((place < low) | (place > high))
        ]
        if missing:
            yield f"the CSV lacks {len(missing)} points of {name}, such as {missing[0]}"


def differences(
    figure: Figure, data: str, unread: Collection[str] = (), slots: str = ""
) -> Iterator[str]:
    """What only the figure has, and what only its CSV has.

    ``unread`` are the columns that the figure shows in a way that is not read here. ``slots`` is
    "x" or "y" if that coordinate only keeps the marks apart.
    """
    table = Table(data)
    for ax in figure.axes:
        axes = ax.xaxis, ax.yaxis
        scaled = [not has_slots(axis) and axis.axis_name != slots for axis in axes]
        if ax.axison:
            yield from missing_marks(ax, scaled, table)
        for text in (each.get_text() for each in ax.texts):
            for value, rounding in numbers(text):
                if not table.has_number(value, rounding) and not ax.axison:
                    yield f"the CSV lacks the {value:g} of {text!r}"
        labels = [ax.get_title("left"), ax.get_title("center")]
        for axis, has_scale in zip(axes, scaled, strict=True):
            labels += tick_labels(axis) if ax.axison and not has_scale else []
        for value, rounding in numbers(" ".join(labels)):
            table.has_number(value, rounding)

    for column, values, seen in zip(table.columns, table.cells.T, table.seen.T, strict=True):
        if column not in unread and not seen.all():
            yield f"the figure lacks {np.sum(~seen)} of {column!r}, such as {values[~seen][0]:g}"
