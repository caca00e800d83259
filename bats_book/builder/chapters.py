"""What the book adds to a notebook before MyST-NB renders it."""

import base64
import hashlib
import mimetypes
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .. import markup
from . import FOLD, FOLD_END, folds, outputs, pages
from .execution import record
from .notebook import TITLE, Cell, is_removed, number, tags, title_cell

_CLAIM_LINK = (
    r"\[(?P<text>(?:[^][]|\[[^][]*\])*)\]\((?:[\w.%-]+\.(?:ipynb|md))?#claim-(?P<id>[\w-]+)\)"
)
_HEADING = r"^#+ +(?P<words>.+)$"
_ANCHOR = re.compile(r'<a id="([\w-]+)"></a>')


def prose(text: str) -> Cell:
    """A Markdown cell."""
    return {"cell_type": "markdown", "metadata": {}, "source": text}


@dataclass(frozen=True)
class Findings:
    """What a chapter needs to know of the whole build."""

    claims: Mapping[str, Mapping[str, Any]]
    unexecuted: Mapping[str, str]  # the code of each chapter that was left out
    live: bool  # whether the live figures' kernels are there

    def with_verdicts(
        self, text: str, link: Callable[[str, Mapping[str, Any]], str], executed: bool = True
    ) -> str:
        """Replace each ``[words](#claim-ID)`` by ``link(words, claim)``."""

        def replace(found: re.Match[str]) -> str:
            if claim := self.claims.get(found["id"]):
                return link(found["text"], claim)
            if not executed or any(found["id"] in code for code in self.unexecuted.values()):
                return found["text"] and f"{found['text']}: *not executed*"
            return found[0]  # there is no such claim, and Sphinx will say so

        return markup.outside_code(_CLAIM_LINK, replace, text)


def page(
    name: str, cells: list[Cell], banner: str, buttons: str, findings: Findings, folder: Path
) -> list[tuple[int, Cell]]:
    """The cells for MyST-NB, each with the number of the author's cell that it comes from.

    Pasted pictures, which MyST-NB cannot show, are written to ``folder``.
    """
    answers = [
        markup.directive("admonition", "In short", each["text"], **{"class": "tip"})
        for cell in cells
        for each in _records(cell, "answer")
    ]
    claims = [each["claim"] for cell in cells for each in _records(cell, "claim")]
    cells = cells if title_cell(cells) else [{**prose(f"# {name}"), "id": "cell-0"}, *cells]
    opening = title_cell(cells)

    def converted(cell: Cell, folded: bool) -> list[Cell]:
        if cell["cell_type"] == "code":
            targets = [prose(f"(claim-{each['claim']['id']})=") for each in _records(cell, "claim")]
            return [*targets, *_code(cell, findings)]
        if cell["cell_type"] != "markdown":
            return [cell]
        text = _without_attachments(cell, folder)
        if cell is opening:
            text = "\n\n".join([under_title(text, banner), *answers, buttons])
        if "statement" in tags(cell):
            text = _statement(text)
        if folded:  # a section cannot begin inside a fold
            text = markup.outside_code(_HEADING, lambda found: pages.rubric(found["words"]), text)
        text = findings.with_verdicts(text, pages.claim_link, name not in findings.unexecuted)
        return [{**prose(text), "metadata": cell["metadata"]}]

    shown = []
    for passage in folds.passages(cells):
        folded = bool(passage.line)
        body = [(number(cell), each) for cell in passage.cells for each in converted(cell, folded)]
        if folded and not all(is_removed(cell) for _, cell in body):
            start = pages.folded(passage.line, "", f"{FOLD} bats-{passage.kind}")
            if passage.kind == "audit" and claims:
                start = f"{pages.verdict_table(claims)}\n\n{start}"
            end = markup.directive("div", FOLD_END, "")
            body = [(body[0][0], prose(start)), *body, (body[-1][0], prose(end))]
        shown += body
    return shown


def _statement(text: str) -> str:
    """A theorem or the like, in a box. Its first paragraph is the title, and may hold an anchor."""
    title, _, body = text.strip().partition("\n\n")
    targets = "".join(f"({label})=\n" for label in _ANCHOR.findall(title))
    title = folds.unadorned(_ANCHOR.sub("", title))
    return targets + markup.directive("admonition", title, body, **{"class": "bats-statement"})


def under_title(text: str, notice: str) -> str:
    """A page with something put right under its title."""
    return TITLE.sub(lambda title: f"{title[0]}\n\n{notice}\n\n", text, 1) if notice else text


def _records(cell: Cell, kind: str) -> list[dict[str, Any]]:
    return [each for each in map(record, cell.get("outputs", [])) if each.get("kind") == kind]


def _code(cell: Cell, findings: Findings) -> list[Cell]:
    """A code cell with a title for its fold. One that only gave the answer is not shown."""
    converted = (_output(output, findings) for output in cell["outputs"])
    shown = [each for output in converted if output for each in outputs.with_notice(output)]
    if _records(cell, "answer") and not shown:
        return []
    labels = tags(cell)
    kinds = {record(output).get("kind", "") for output in cell["outputs"]}
    title = folds.code_line(cell, kinds)
    if "parameters" in labels:
        labels = [*labels, "hide-input"]
    settings = cell["metadata"].get("mystnb", {})
    if "hide-input" in labels and not {"hide-output", "hide-cell"} & set(labels):
        settings = {"code_prompt_show": title, "code_prompt_hide": title, **settings}
    metadata = {**cell["metadata"], "tags": list(dict.fromkeys(labels)), "mystnb": settings}
    return [{**cell, "outputs": shown, "metadata": metadata}]


def _output(output: dict[str, Any], findings: Findings) -> dict[str, Any] | None:
    """What a `Chapter` showed, as MyST. Any other output stays as it is."""
    match record(output):
        case {"kind": "figure", "name": name, "alt": alt, "caption": caption} as found:
            player = "".join(output["data"].get("text/html", ""))
            live = found["live"] if findings.live else ""
            text = pages.figure(name, alt, caption, player, live, found["width"])
        case {"kind": "claim", "claim": claim}:
            text = pages.verdict_box(findings.claims[claim["id"]])
        case {"kind": "text"} as found:
            text = findings.with_verdicts(found["text"], pages.claim_link)
        case {"kind": _}:  # a caption or the answer: both are shown elsewhere
            return None
        case _:
            return output
    return {"output_type": "display_data", "data": {"text/markdown": text}, "metadata": {}}


def _without_attachments(cell: Cell, folder: Path) -> str:
    text = str(cell["source"])
    attachments = {name: forms for name, forms in cell.get("attachments", {}).items() if forms}
    for name in sorted(attachments, key=len, reverse=True):  # one name may begin with another
        kind, content = next(iter(attachments[name].items()))
        raw = "".join(content)
        is_svg = raw.lstrip().startswith("<")
        data = raw.encode() if is_svg else base64.b64decode(raw)
        file = hashlib.sha256(data).hexdigest()[:16] + (mimetypes.guess_extension(kind) or "")
        (folder / file).write_bytes(data)
        for spelling in name, quote(name):
            text = text.replace(f"attachment:{spelling}", file)
    return text
