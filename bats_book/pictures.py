"""Figures as bytes and files, the same on every run."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from .estimates import Estimate

DPI = 180  # of a still picture
PIXELS_PER_INCH = 100  # on a screen; a figure's type is then about as large as the text


def png(figure: Figure) -> bytes:
    """The still picture. It settles the figure's layout, which is half the work of a drawing."""
    if engine := figure.get_layout_engine():
        figure.set_dpi(DPI)
        engine.execute(figure)
    return _saved(figure, format="png")


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    # With any layout engine, even "none", Matplotlib would first make a trial drawing.
    with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)
        figure.savefig(buffer, dpi=DPI, **options)
    return buffer.getvalue()


def _cells(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in row.items():
        if isinstance(value, Estimate):
            ends = {f"{name}_low": value.low, f"{name}_high": value.high}
            yield from _cells({name: value.value, **ends})
        elif isinstance(value, float | np.floating):
            # Nine decimals tell time stamps apart, and hide the noise of 0.1 + 0.2.
            rounded = round(float(value), 9) if abs(float(value)) >= 1 else float(f"{value:.10g}")
            yield name, str(rounded).removesuffix(".0")
        else:
            yield name, value


def as_csv(data: Sequence[Mapping[str, Any]] | Mapping[str, Any]) -> str:
    """Rows, or columns of one length, as CSV. An estimate takes three columns.

    A float keeps nine decimals or ten digits, whichever is more.
    """
    if isinstance(data, Mapping):
        data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
    rows, text = [dict(_cells(row)) for row in data], io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def save(folder: Path, name: str, figure: Figure, picture: bytes, table: str) -> None:
    """Write ``figures/NAME.png``, ``figures/NAME.svg`` and ``data/NAME.csv``."""
    for part in "figures", "data":
        (folder / part).mkdir(exist_ok=True)
    (folder / "figures" / f"{name}.png").write_bytes(picture)
    drawing = _saved(figure, format="svg", metadata={"Date": None})
    (folder / "figures" / f"{name}.svg").write_bytes(drawing)
    (folder / "data" / f"{name}.csv").write_bytes(table.encode())
