"""Small pieces of Markdown."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from numbers import Number
from typing import Any

from .claims import CONTROL_FAILS, CONTROL_JUDGED, GRADES, PAPER_SECTIONS
from .estimates import Estimate

# A fenced block that is no directive, or a span within one paragraph.
_CODE = (
    r"^ *(?P<bar>`{3,})\w.*\n(?s:.*?)^ *(?P=bar)$"
    r"|(?<!`)(?P<ticks>`+)(?!`|(?<=```)\{)(?:.|\n(?!\n))*?(?<!`)(?P=ticks)(?!`)"
)
_DETAILS = {
    "lesson": "In this book",
    "paper": "In the paper",
    "ours": "We find",
    "erratum": "Correction",
    "reason": "Why inconclusive",
    "note": "Note",
}
_UNMET = {CONTROL_JUDGED: "Control, not judged", CONTROL_FAILS: "Tried, but did not clearly fail"}


def fenced(info: str, body: str, mark: str = "`") -> str:
    """A fenced block that nothing in ``body`` can close."""
    longest = max(map(len, re.findall(f"{mark}+", body)), default=0)
    fence = mark * max(3, longest + 1)
    return f"{fence}{info}\n{body}\n{fence}"


def directive(name: str, title: str, body: str, /, **options: str) -> str:
    """A MyST directive."""
    head = "".join(f":{option}: {value}\n" for option, value in options.items())
    return fenced(f"{{{name}}} {title}".strip(), f"{head}\n{body}", mark=":")


def code(value: Any) -> str:
    """Any text as inline code, where it stays text."""
    text = " ".join(str(value).split())
    ticks = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{ticks} {text} {ticks}"


def markdown(value: Any) -> str:
    """A string is Markdown already, and a number is plain. Anything else is shown as code."""
    if isinstance(value, str):  # Python's name for a lambda would pass for an HTML tag, and vanish
        return outside_code(r"(?<!\\)<lambda>", lambda _: r"\<lambda>", value)
    return str(value) if isinstance(value, Number | Estimate) else code(value)


def table(columns: Mapping[str, Iterable[Any]]) -> str:
    """A table from its columns. Floats get three significant digits."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            value = f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
        return _unbroken(" ".join(markdown(value).split()).replace("|", r"\|"))

    rows = [list(columns), ["---"] * len(columns), *zip(*columns.values(), strict=True)]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)


def verdict_words(claim: Mapping[str, Any]) -> str:
    """The verdict, with the grade of the error if there is one."""
    grade = GRADES.get(claim["grade"])
    return f"{claim['verdict']} ({grade})" if grade else str(claim["verdict"])


def failing(claims: Mapping[str, Any]) -> list[Any]:
    """Of a build's claims by id, the paper's that fail as printed, in the paper's order."""
    found = (claim for claim in claims.values() if claim["verdict"] in ("corrected", "refuted"))
    own = (claim for claim in found if claim["section"] <= PAPER_SECTIONS)
    return sorted(own, key=lambda claim: claim["section"])


def errors(claims: Mapping[str, Any]) -> list[Any]:
    """The failing claims, without those that repeat another's error."""
    names = {claim["id"] for claim in failing(claims)}
    return [claim for claim in failing(claims) if claim["same_as"] not in names]


def split_by_grade(errors: Iterable[Mapping[str, Any]]) -> str:
    """Such as "2 false results and 1 typo". An error without a grade counts as a false result."""
    counts = Counter(error["grade"] or "false" for error in errors)
    parts = []
    for grade in filter(counts.get, GRADES):
        one = GRADES[grade].partition(" ")[2]
        many = "gaps in proofs" if grade == "gap" else f"{one}s"
        parts.append(f"{counts[grade]} {many if counts[grade] > 1 else one}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def claim_text(claim: Mapping[str, Any]) -> str:
    """All of a claim but its title and verdict. The last paragraph says how it was checked."""
    speaker = "The paper says" if claim["section"] <= PAPER_SECTIONS else "We claim"
    items = _labelled(claim, _DETAILS)
    details = "\n".join("- " + item.replace("\n\n", "\n\n  ") for item in items)
    control = next((_UNMET[need] for need in _UNMET if need in claim["reason"]), "Control")
    method = _labelled(claim, {"rule": f"Rule to pass ({claim['evidence']})", "control": control})
    method = [text if text.endswith((".", "?", "!")) else f"{text}." for text in method]
    if claim["illustration"]:
        method.append("**Only an illustration:** this check could not have failed.")
    elif claim["evidence"] == "exact" and not claim["control"]:
        method.append("An exact calculation needs no control.")
    if other := claim["same_as"]:
        title = claim.get("same_as_title")  # known to a build that has executed that claim too
        name = f"[{title}](#claim-{other})" if title else "another claim"
        method.append(f"**Counted once:** the same error as in {name}.")
    return f"**{speaker}:** {claim['statement']}\n\n{details}\n\n{' '.join(method)}"


def outside_code(pattern: str, replace: Callable[[re.Match[str]], str], text: str) -> str:
    """Like ``re.sub``, but code stays as it is. The pattern's groups must be named."""
    return re.sub(
        f"{pattern}|(?P<code>{_CODE})",
        lambda found: found["code"] or replace(found),
        text,
        flags=re.MULTILINE,
    )


def _labelled(claim: Mapping[str, Any], labels: Mapping[str, str]) -> list[str]:
    return [_unbroken(f"**{labels[field]}:** {claim[field]}") for field in labels if claim[field]]


def _unbroken(text: str) -> str:
    return text.replace(" ± ", " ±\N{NO-BREAK SPACE}")
