"""`bats-book check`: compare a build's claims with the committed expectation."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import scipy
from tabulate import tabulate

from .files import read_json, write_json
from .gathering import CLAIMS_FORMAT
from .source import PACKAGED, notebooks

FALSE_ALARM = 1e-5  # per simulated value, for a build with another seed
SLACK = 0.01  # of the expected value; covers values whose runs happened all to agree


def tolerance(expected: dict[str, Any], found: dict[str, Any]) -> float:
    """How far two estimates of one quantity may differ, by Student's two-sample test.

    The build's own error counts for at most three times the expected one, so that a fault
    cannot hide behind the noise that it adds.
    """
    error = float(expected["error"])
    quantile = scipy.special.stdtrit(max(2 * expected["runs"] - 2, 1), 1 - FALSE_ALARM / 2)
    both = math.hypot(error, min(float(found["error"]), 3 * error))
    return float(quantile * both + SLACK * abs(float(expected["value"])))


def differences(expected: dict[str, Any], found: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    """Rows of (claim, what, expected, found, tolerance) for all that has drifted."""
    for name in {**expected, **found}:
        if name not in found:
            yield name, "claim", expected[name]["verdict"], "missing", ""
            continue
        if name not in expected:
            yield name, "claim", "missing", found[name]["verdict"], ""
            continue
        old, new = expected[name], found[name]
        if old["verdict"] != new["verdict"]:
            yield name, "verdict", old["verdict"], new["verdict"], ""
        for key in {**old["measured"], **new["measured"]}:
            a, b = (side["measured"].get(key, {"value": "missing"}) for side in (old, new))
            if "error" in a and "error" in b:
                allowed = tolerance(a, b)
                if not abs(float(a["value"]) - float(b["value"])) <= allowed:
                    yield name, key, a["value"], b["value"], f"{allowed:.2g}"
            elif a != b:
                yield name, key, a["value"], b["value"], "exact"


def _read(path: Path) -> dict[str, Any]:
    """A claims file, cut down to what is compared."""
    content = read_json(path)
    try:
        if content["format"] != CLAIMS_FORMAT:
            raise ValueError(f"{path} has format {content['format']!r}, not {CLAIMS_FORMAT}")
        claims = [{key: c[key] for key in ("id", "verdict", "measured")} for c in content["claims"]]
        return {key: content[key] for key in ("format", "scale", "notebooks")} | {"claims": claims}
    except (KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a claims file: {error!r}") from None


def _by_id(content: dict[str, Any]) -> dict[str, Any]:
    return {claim["id"]: claim for claim in content["claims"]}


def check(source: Path, out: Path, update: bool) -> bool:
    """Print what has drifted, and say whether all is well. ``update`` accepts the build instead."""
    if not (out / "claims.json").exists():
        raise ValueError(f"{out} holds no build; run 'bats-book build' first")
    found, chapters = _read(out / "claims.json"), notebooks(source)
    quick = found["scale"] == "quick"
    path = source / "book" / "expected" / ("quick.json" if quick else "full.json")
    for name, executed in found["notebooks"].items():
        if name not in chapters or executed.get("fingerprint") != chapters[name].fingerprint():
            raise ValueError(f"{name} or what it uses has changed since this build; build again")
    if update:
        if source == PACKAGED.resolve():
            raise ValueError("--update needs a book of your own: see 'bats-book copy'")
        if absent := sorted(set(chapters) - set(found["notebooks"])):
            raise ValueError(f"--update needs a whole build, and this one lacks {absent[0]}")
        for executed in found["notebooks"].values():
            del executed["fingerprint"]  # an expectation outlives changes to the code
        path.parent.mkdir(exist_ok=True)
        write_json(path, found)
        print(f"{path} now expects this build's {len(found['claims'])} claims")
        return True

    expected = _read(path)
    rows = list(differences(_by_id(expected), _by_id(found)))
    if not rows:
        print(f"all {len(found['claims'])} claims match the {found['scale']}-scale expectation")
        return True
    headings = ["claim", "what", "expected", "found", "tolerance"]
    shortened = [[str(cell)[:48] for cell in row] for row in rows]
    print(tabulate(shortened, headings, disable_numparse=True))
    for name, executed in found["notebooks"].items():
        usual = expected["notebooks"].get(name, executed)["parameters"]
        changed = [key for key, value in executed["parameters"].items() if usual.get(key) != value]
        if changed:
            print(f"note: {name} ran with another {', '.join(changed)}")
    print(f"\n{len(rows)} differences. If they are intended, run 'bats-book check --update'.")
    return False
