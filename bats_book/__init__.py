"""What makes a book of `bats_core`.

A notebook imports the names in ``__all__``. `builder/` turns the notebooks into the book, and
`live/` compiles the library for the browser.
"""

from importlib import import_module
from typing import Any

# How a build and its notebooks' kernels talk to each other.
RECORD = "bats_book"  # the metadata key of outputs that the build reads
FOLDER_VARIABLE = "BATS_BOOK_FOLDER"  # where a kernel saves figures and data
SCHEDULER_VARIABLE = "BATS_BOOK_SCHEDULER"  # the Dask scheduler that its sweeps go to

# The module of each name. They are loaded when asked for: the command must start without them.
_HOMES = {
    "COLORS": "bats_core.plots",
    "Chapter": "bats_book.chapter",
    "all_of": "bats_book.estimates",
    "frequency": "bats_book.estimates",
    "mean": "bats_book.estimates",
    "mean_ratio": "bats_book.estimates",
    "means": "bats_book.estimates",
}
__all__ = [*_HOMES, "boards", "claims", "exercises", "games"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


class BuildError(Exception):
    """A step of the build failed, though its input looked right."""
