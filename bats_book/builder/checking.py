"""Step 4, `bats-book check`: compare a build's claims with the committed expectation."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import scipy
from tabulate import tabulate

from bats_core._support.digest import fingerprint

from ..claims import plain
from . import PRIVATE
from .files import read_json, reading, write_json
from .inputs import Inputs
from .notebook import Notebook, what_runs
from .source import PACKAGED, notebooks

FORMAT = 1  # of `claims.json` and of the expectation files
INPUTS = f"{PRIVATE}/inputs.json"  # what the published build was made from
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


def read(path: Path) -> dict[str, Any]:
    """A claims file, cut down to what is compared."""
    content = read_json(path)
    with reading(path):
        if content["format"] != FORMAT:
            raise ValueError(f"it has format {content['format']!r}, not {FORMAT}")
        claims = [{key: c[key] for key in ("id", "verdict", "measured")} for c in content["claims"]]
        return {key: content[key] for key in ("format", "scale", "notebooks")} | {"claims": claims}


def entry(notebook: Notebook, values: Mapping[str, Any]) -> dict[str, Any]:
    """What `claims.json` says of a notebook that ran with these parameters."""

    def recorded(value: Any) -> Any:
        try:
            return plain(value)
        except TypeError:
            return repr(value)

    parameters = {name: recorded(value) for name, value in values.items()}
    return {"fingerprint": fingerprint(what_runs(notebook.cells({}))), "parameters": parameters}


def _require_usual(source: Path, out: Path, found: Mapping[str, Any], update: bool) -> None:
    """Only a build of today's inputs at the default parameters counts. Its seed may differ."""
    chapters = notebooks(source)
    if changed := Inputs(source, out).changed(read_json(out / INPUTS)):
        raise ValueError(f"{min(changed)} has changed since this build; build again")
    for name, ran in found["notebooks"].items():
        notebook = chapters.get(name)
        usual = entry(notebook, notebook.values(found["scale"] == "quick")) if notebook else {}
        if ran["fingerprint"] != usual.get("fingerprint"):
            raise ValueError(f"{name} has changed since this build; build again")
        for key, value in ran["parameters"].items():
            if value != usual["parameters"][key] and (update or key != "seed"):
                raise ValueError(f"{name} ran with another {key}; build again with its defaults")
    if update and source == PACKAGED.resolve():
        raise ValueError("--update needs a book of your own: see 'bats-book copy'")
    if update and (absent := set(chapters) - set(found["notebooks"])):
        raise ValueError(f"--update needs a whole build, and this one lacks {min(absent)}")


def check(source: Path, out: Path, update: bool) -> bool:
    """Print what has drifted, and say whether all is well. ``update`` accepts the build instead."""
    if not (out / INPUTS).exists():
        raise ValueError(f"{out} holds no build of this version; run 'bats-book build' first")
    found = read(out / "claims.json")
    _require_usual(source, out, found, update)
    path = source / "book" / "expected" / f"{found['scale']}.json"
    if update:
        for ran in found["notebooks"].values():
            del ran["fingerprint"]  # an expectation outlives changes to the code
        path.parent.mkdir(exist_ok=True)
        write_json(path, found)
        print(f"{path} now expects this build's {len(found['claims'])} claims")
        return True
    sides = ({claim["id"]: claim for claim in side["claims"]} for side in (read(path), found))
    if rows := [[str(cell)[:48] for cell in row] for row in differences(*sides)]:
        headings = ["claim", "what", "expected", "found", "tolerance"]
        print(tabulate(rows, headings, disable_numparse=True))
        print(f"\n{len(rows)} differences. If they are intended, run 'bats-book check --update'.")
    else:
        print(f"all {len(found['claims'])} claims match the {found['scale']}-scale expectation")
    return not rows
