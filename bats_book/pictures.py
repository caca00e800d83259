"""Figures as bytes and files, the same on every run, and the player for animations."""

import base64
import csv
import html
import io
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

from .estimates import Estimate

DPI = 180  # of a still picture
PIXELS_PER_INCH = 100  # on a screen; a figure's type is then about as large as the text
_PLAYER = Template("""<div class="bats-player" id="player-$name">
<img src="$still" alt="$alt" style="width:100%;max-width:560px">
<div style="display:flex;gap:.7em;align-items:center;max-width:560px">
<button type="button">Play</button>
<input type="range" min="0" max="$last" value="$last" aria-label="Frame" style="flex:1;min-width:0">
<output style="min-width:8em">$label</output></div></div>
<script>(() => {
const frames = $frames, player = document.getElementById("player-$name");
const [image, button, slider, label] = player.querySelectorAll("img, button, input, output");
let timer = null;
const show = (k) => { slider.value = k; [image.src, label.textContent] = frames[k]; };
const stop = () => { clearInterval(timer); timer = null; button.textContent = "Play"; };
slider.oninput = () => { stop(); show(+slider.value); };
button.onclick = () => {
  if (timer) return stop();
  if (+slider.value === $last) show(0);
  button.textContent = "Pause";
  timer = setInterval(() => +slider.value < $last ? show(+slider.value + 1) : stop(), 400);
};
})()</script>""")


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


def frame(figure: Figure) -> str:
    """A light picture, as a data address."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="tiff", dpi=140)
    picture = Image.open(raw).convert("RGB")
    picture.save(packed, format="webp", lossless=True, method=1, quality=20)
    return "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()


def film(
    draw: Callable[[Figure, int], Any], count: int, size: tuple[float, float] | None
) -> tuple[Figure, list[str]]:
    """The last frame's figure, and all frames. They share its layout, so the axes keep still."""
    last, frames = Figure(figsize=size), []
    draw(last, count - 1)
    final = frame(last)
    for index in range(count - 1):
        figure = Figure(figsize=size, layout="none")  # type: ignore[arg-type]
        draw(figure, index)
        for ax, model in zip(figure.axes, last.axes, strict=True):
            ax.set_position(model.get_position())
        frames.append(frame(figure))
    return last, [*frames, final]


def player(name: str, frames: Sequence[str], labels: Sequence[str], alt: str) -> str:
    """HTML that plays and scrubs the frames, with nothing to fetch."""
    return _PLAYER.substitute(
        name=name,
        still=frames[-1],
        alt=html.escape(alt),
        last=len(frames) - 1,
        label=html.escape(labels[-1]),
        frames=json.dumps(list(zip(frames, labels, strict=True))).replace("<", r"\u003c"),
    )


def as_csv(data: Sequence[Mapping[str, Any]] | Mapping[str, Any]) -> str:
    """Rows, or columns of one length, as CSV. An estimate takes three columns."""
    if isinstance(data, Mapping):
        data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
    rows = []
    for row in data:
        cells: dict[str, Any] = {}
        for name, value in row.items():
            if isinstance(value, Estimate):
                cells |= {name: value.value, f"{name}_low": value.low, f"{name}_high": value.high}
            else:
                cells[name] = value
        rows.append(
            {k: f"{v:.10g}" if isinstance(v, np.floating | float) else v for k, v in cells.items()}
        )
    text = io.StringIO()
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
