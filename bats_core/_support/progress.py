"""What a long computation tells its user: how far it is, and how to go on after an error."""

from traceback import walk_tb
from typing import Any

from tqdm import tqdm

from . import checks

DELAY = 2.0  # seconds; anything quicker stays silent


def progress_bar(total: int | None, show: bool, unit: str = "round") -> Any:
    """A bar on standard error that appears late and leaves nothing behind."""
    hidden = {} if checks.flag("progress", show) else {"disable": True}  # else TQDM_DISABLE decides
    return tqdm(total=total, unit=unit, unit_scale=True, delay=DELAY, leave=False, **hidden)


def is_refusal(error: BaseException) -> bool:
    """Whether this package has refused its input, which it would do again."""
    if not isinstance(error, TypeError | ValueError):  # a MemoryError may have no traceback
        return False
    *_, (frame, _) = walk_tb(error.__traceback__)
    return bool(frame.f_globals.get("__name__", "").startswith("bats_core."))


def note_search(error: BaseException, attribute: str, done: str, method: str) -> None:
    """Tell whoever reads a traceback that the exception holds the search, and any way to go on."""
    way_on = f" Continue it with error.{attribute}.{method}." if method else ""
    note = f"The search so far, with {done}, is error.{attribute}.{way_on}"
    notes = vars(error).setdefault("__notes__", [])  # `add_note` fails on a frozen exception
    notes.append(f"{note} At a prompt, `error` is sys.last_value.")
