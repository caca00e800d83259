"""What the `bats-book` command does. No notebook imports any of it."""


def write_failure(error: OSError) -> str:
    """What to tell the user. `files` reports a failed read as bad input, so this is a write."""
    file = error.filename2 or error.filename or "a file"
    return f"could not write {file}: {error.strerror}" if error.strerror else str(error)
