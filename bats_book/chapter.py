"""What a notebook uses to show its results.

Everything goes out as ordinary notebook output, so a chapter needs no build. The build finds its
records in those outputs' metadata, under `RECORD`.
"""

import base64
import inspect
import os
import re
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import EllipsisType
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure

from bats_core import plots
from bats_core._support import checks
from bats_core.fixed.run import Run
from bats_core.fixed.sweep import sweep

from . import FOLDER_VARIABLE, RECORD, SCHEDULER_VARIABLE, cluster, markup, pictures
from .claims import CONTROL_FAILS, CONTROL_JUDGED, GRADES, decide, measurement
from .parameter_cells import HEADING, declared
from .parameters import require_known


def _checked_name(name: str) -> str:
    if not re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", name):
        raise ValueError(f"a name must be lower-case words joined by hyphens, got {name!r}")
    return name


def _show(text: str, /, **record: Any) -> None:
    display({"text/markdown": text}, raw=True, metadata={RECORD: record})


def _check_parameters(namespace: dict[str, Any]) -> None:
    """Check the parameters, and read papermill's. IPython's `In` holds the cells run so far."""
    cells = [cell for cell in namespace.get("In", []) if cell.startswith(HEADING)]
    own = [cell for cell in cells if not cell.startswith(f"{HEADING}\n")]
    if not own:
        return
    known = declared(own[-1])
    injected = {} if cells[-1] == own[-1] else declared(cells[-1])
    for name in injected:
        require_known("parameter", name, known)
    for name, parameter in known.items():
        if name in namespace:
            read = parameter.read if name in injected else parameter.kept
            namespace[name] = read(namespace[name])


class Chapter:
    """Call ``Chapter(globals())`` right after the parameters cell: it checks the parameters.

    In a text, a table, a caption or a claim, **a string is Markdown**, so ``*``, ``$`` and ``<``
    have their meanings there. A number is shown as it is, and any other value, such as a policy,
    as code. To keep a string from being read as Markdown, put it between backticks.
    """

    def __init__(self, namespace: dict[str, Any]) -> None:
        _check_parameters(namespace)
        self._folder = os.environ.get(FOLDER_VARIABLE)
        self._client: Any = None
        plt.switch_backend(plt.get_backend())  # the inline backend sets its own style as it loads
        plt.style.use(["default", plots.STYLE])

    def sweep(self, *arguments: Any, **options: Any) -> list[Run]:
        """:func:`bats_core.sweep`, on the build's cluster if it has one."""
        if address := os.environ.get(SCHEDULER_VARIABLE):
            self._client = self._client or cluster.connect(address)
            options["executor"] = self._client.get_executor(pure=False)
        return sweep(*arguments, **options)

    def say(self, text: str) -> None:
        """Markdown that holds computed numbers."""
        text = markup.markdown(text)
        _show(text, kind="text", text=text)

    def answer(self, text: str) -> None:
        """The conclusion, for the top of the page. The front page has its first paragraph."""
        text = markup.markdown(text)
        _show(text, kind="answer", text=text)

    def table(self, columns: Mapping[str, Iterable[Any]]) -> None:
        """A table, from its headings and columns. Strings are Markdown; other values stay text."""
        self.say(markup.table(columns))

    def source(self, *functions: Any) -> None:
        """Print some of the library's own code, without its decorators."""
        texts = (textwrap.dedent(inspect.getsource(function)) for function in functions)
        code = "\n\n".join(re.sub(r"\A(@.*\n)+", "", text) for text in texts)
        self.say(markup.fenced("python", code.rstrip()))

    def figure(
        self, name: str, figure: Figure, *, caption: str, alt: str, data: Any, live: str = ""
    ) -> None:
        """Show and close a figure. ``data`` is what it plots: a dict of columns, or rows.

        On the website, the live figure that ``live`` names takes this picture's place.
        """
        caption = markup.markdown(caption)
        picture, table = pictures.png(figure), pictures.as_csv(data)
        if self._folder:
            pictures.save(Path(self._folder), _checked_name(name), figure, picture, table)
        plt.close(figure)
        shown = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
        width = round(figure.get_figwidth() * pictures.PIXELS_PER_INCH)
        record = {"name": name, "caption": caption, "alt": alt, "live": live, "width": width}
        metadata = {RECORD: {"kind": "figure", **record}, "image/png": {"width": width}}
        display(shown, raw=True, metadata=metadata)
        _show(caption, kind="caption")

    def claim(
        self,
        id: str,
        *,
        section: int,
        statement: str,
        paper: str,
        ours: str,
        rule: str,
        evidence: str,
        measured: Mapping[str, Any],
        holds: bool | None,
        fixed: bool | None = False,
        erratum: str = "",
        needs: Mapping[str, bool] | None = None,
        title: str = "",
        lesson: str = "",
        grade: str = "",
        same_as: str = "",
        major: bool = False,
        control: str = "",
        control_fails: bool | EllipsisType | None = ...,
        illustration: bool = False,
        note: str = "",
    ) -> None:
        """Record one of the paper's claims, and show the verdict.

        Args:
            id: The claim's name on the scorecard.
            section: The paper's section.
            statement: The claim, in our words.
            paper: The paper's value.
            ours: Our value, with its uncertainty.
            rule: What decides.
            evidence: ``"exact"`` or ``"simulation"``.
            measured: What ``bats-book check`` compares: exact values, and estimates.
            holds: Whether the claim passes as printed; None if the measurements cannot tell.
            fixed: Whether it passes after the fix that ``erratum`` states.
            erratum: What the errata page says, should the claim fail as printed.
            needs: The budget and setting that a verdict needs, each with whether it is met.
            title: The claim in a few words. Tables print it beside the verdict.
            lesson: Markdown links to where the book states the claim, and to its proof.
            grade: Should it fail as printed: a ``"typo"``, a ``"gap"`` in a proof whose result
                stands, a hedged remark that is ``"overstated"``, a result that a slip leaves
                ``"unproved"``, or a ``"false"`` result.
            same_as: The claim whose error this one repeats, so that it counts once.
            major: Whether its error is one of the few that a reader of the paper must know.
            control: What was put through the same check and failed it, with its measurement.
                An exact calculation needs none.
            control_fails: Whether it did fail, computed from that measurement. If it did not,
                if that is unclear (None), or if a control comes without it, there is no verdict.
            illustration: True if the check could not have failed.
            note: A hypothesis that we add, or how we read the paper.
        """
        if control_fails is ...:
            controlled = {CONTROL_JUDGED: not control}
        else:
            controlled = {CONTROL_FAILS: bool(control_fails)}
        verdict, reason = decide(holds, fixed, {**(needs or {}), **controlled})
        failed = verdict in ("corrected", "refuted")
        if grade:
            checks.choice("grade", grade, tuple(GRADES))
        record = {
            "id": _checked_name(id),
            "section": section,
            "statement": statement,
            "paper": paper,
            "ours": ours,
            "rule": rule,
            "verdict": verdict,
            "reason": reason,
            "evidence": checks.choice("evidence", evidence, ("exact", "simulation")),
            "measured": {name: measurement(value) for name, value in measured.items()},
            "erratum": erratum if failed else "",
            "title": title or id.replace("-", " ").capitalize(),
            "lesson": markup.markdown(lesson),
            "grade": grade if failed else "",
            "same_as": same_as if failed else "",
            "major": bool(major and failed),
            "control": control,
            "illustration": bool(illustration),
            "note": note,
        }
        for field in "title", "statement", "paper", "ours", "rule", "erratum", "control", "note":
            record[field] = markup.markdown("" if record[field] is None else record[field])
        record["title"] = " ".join(str(record["title"]).split())
        heading = f"**{markup.verdict_words(record).capitalize()}: {record['title']}**"
        text = f'<a id="claim-{id}"></a>{heading}\n\n{markup.claim_text(record)}'
        _show(text, kind="claim", claim=record)
