"""What the benchmarks share: their record, the page that quotes it, and PyXAB's two-call loop."""

import argparse
import platform
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from bats_book.builder.files import write_json
from bats_book.builder.inputs import versions
from bats_core._support.cores import cores

ROOT = Path(__file__).parents[1]
PACKAGES = ("python", "numpy", "numba", "pyxab", "open-spiel")


def output_file(description: str, name: str) -> Path:
    """Where the command line says that the record goes."""
    parser = argparse.ArgumentParser(description=description)
    default = ROOT / "book" / "measurements" / f"{name}.json"
    parser.add_argument("--out", type=Path, default=default, help="the JSON file to write")
    return Path(parser.parse_args().out)


def record(path: Path, content: dict[str, Any]) -> None:
    """Write the measurements, with when and where they were made."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    setting = {
        "date": date.today().isoformat(),
        "machine": f"{model[1] if model else platform.machine()}, {cores()} cores, "
        + platform.system(),
        "versions": {name: versions()[name] for name in PACKAGES},
    }
    write_json(path, setting | content)
    print(f"wrote {path}")


def fill(page: Path, blocks: dict[str, str]) -> None:
    """Put each block of Markdown between the page's ``<!-- NAME -->`` and ``<!-- /NAME -->``.

    Give each marker a line of its own. The page is unchanged unless all of them are found.
    """
    text = page.read_text(encoding="utf-8")
    for name, block in blocks.items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        if text.count(start) != 1 or text.count(end) != 1 or text.index(end) < text.index(start):
            raise ValueError(f"{page} must have {start} once, and after it {end} once")
        before, after = text[: text.index(start)], text[text.index(end) :]
        text = f"{before}{start}\n\n{block.strip()}\n\n{after}"
    page.write_text(text, encoding="utf-8", newline="\n")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def play_pyxab(algorithm: Any, reward: Callable[[Any], float], rounds: int, seed: int) -> None:
    """Play some rounds of one of PyXAB's algorithms."""
    np.random.seed(seed)  # noqa: NPY002 (PyXAB picks the axis to cut with the global generator)
    for t in range(1, rounds + 1):
        algorithm.receive_reward(t, reward(algorithm.pull(t)))
