"""How much of the machine is ours."""


def cores() -> int:
    """How many cores this process may use: those it may run on, within a container's quota."""
    import joblib  # only what runs in parallel needs it

    return joblib.cpu_count()
