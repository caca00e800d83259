"""What the `bats-book` command does. Start at `building.py`. No notebook imports any of it."""

PRIVATE = ".bats-book"  # in the output folder: kept results, the stage, and room to work in
FOLD, FOLD_END = "bats-fold", "bats-fold-end"  # classes before and after the cells of a fold
BANNER = "bats-banner"  # the class of a notice that belongs under a page's title
NOTE = "NOTE: "  # a warning of our Sphinx extension that starts so does not fail the build


def say(line: str) -> None:
    """Print a line of the build's log in one piece, whichever thread has it."""
    print(f"{line}\n", end="", flush=True)


def note(*lines: str) -> None:
    """Tell of something that is skipped, not executed or not shown."""
    for line in lines:
        say(f"note: {line}")
