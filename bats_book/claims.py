"""From measurements to a verdict, and to the record that `claims.json` holds."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from .estimates import Estimate, Frequency, all_of

VERDICTS = ("reproduced", "corrected", "refuted", "inconclusive")
PAPER_SECTIONS = 6  # a claim of a later section is our own
# What the verdict on a claim with a control needs.
CONTROL_JUDGED = "`control_fails`, to say whether its control failed"
CONTROL_FAILS = "a control that fails"
GRADES = {  # the gravest first
    "false": "a false result",
    "unproved": "an unproved result",
    "overstated": "an overstated remark",
    "gap": "a gap in a proof",
    "typo": "a typo",
}


def decide(holds: bool | None, fixed: bool | None, needs: Mapping[str, bool]) -> tuple[str, str]:
    """The verdict and, if that is inconclusive, the reason."""
    unmet = [need for need, met in needs.items() if not met]
    if unmet:
        return "inconclusive", f"It needs {'; '.join(unmet)}."
    if holds is None or (not holds and fixed is None):
        return "inconclusive", "The measurements are not precise enough to decide."
    if holds:
        return "reproduced", ""
    return "corrected" if fixed else "refuted", ""


def rarely_fails(
    failures: Frequency, beta: float, *also: bool | None, more: str = "", paper: str = ""
) -> dict[str, Any]:
    """The fields of a claim that something fails with probability at most beta.

    ``also`` are further tests that the claim must pass, and ``more`` ends its rule. ``paper``
    is the paper's side, if that says more than the probability.
    """
    return {
        "paper": paper or f"it fails with probability at most {beta}",
        "rule": f"The failure rate's 95% interval lies below $\\beta$. {more}".strip(),
        "evidence": "simulation",
        "holds": all_of([failures.below(beta), *also]),
    }


def rounds_per_leaf(least: int, rounds: int, leaves: int) -> dict[str, bool]:
    """The need of a claim whose runs must come back to every leaf."""
    return {f"{least} rounds per leaf": rounds >= least * leaves}


def plain(value: Any) -> Any:
    """A value that any JSON reader takes, rounded so that the last bits of a float do not count."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)
    if value is None or isinstance(value, int | str):
        return value
    raise TypeError(f"a measured value must be a number, text, a list or an Estimate: {value!r}")


def measurement(value: Any) -> dict[str, Any]:
    """``{"value": ...}``, with the interval, error and runs of a simulated one."""
    fields = asdict(value) if isinstance(value, Estimate) else {"value": value}
    return {name: plain(field) for name, field in fields.items()}
