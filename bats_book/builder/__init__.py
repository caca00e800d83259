"""What the `bats-book` command does. No notebook imports any of it."""

FOLD, FOLD_END = "bats-fold", "bats-fold-end"  # classes before and after the cells of a fold
NOTE = "NOTE: "  # a warning of our Sphinx extensions that starts so does not fail the build


def write_failure(error: OSError) -> str:
    """What to tell the user. `files` reports a failed read as bad input, so this is a write."""
    file = error.filename2 or error.filename or "a file"
    return f"could not write {file}: {error.strerror}" if error.strerror else str(error)
