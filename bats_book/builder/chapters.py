"""What the book adds to a notebook before MyST-NB renders it."""

import base64
import hashlib
import mimetypes
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .. import markup
from . import FOLD, FOLD_END, note, pages
from .notebook import Cell, is_removed, number, prose, record, records, tags, title_cell

_CLAIM_LINK = (
    r"\[(?P<text>(?:[^][]|\[[^][]*\])*)\]\((?:[\w.%-]+\.(?:ipynb|md))?#claim-(?P<id>[\w-]+)\)"
)
_HEADING, _RUBRIC = r"^#+ +(?P<words>.+)$", r":::{rubric} \g<words>\n:::"
_EVIDENCE = "The evidence for each claim, and the code that decides"
_CONTINUED_BY = {"fold": "in-fold", "solution": "solution"}  # the tag of each kind's later cells
_SHOWN = re.compile(r"text/(html|latex|markdown)|image/|.*papermill.record/")
_ANCHOR = re.compile(r'<a id="([\w-]+)"></a>')


def page(
    name: str, cells: list[Cell], buttons: str, facts: Mapping[str, Any], folder: Path
) -> list[tuple[int, Cell]]:
    """The cells for MyST-NB, each with the number of the author's cell that it comes from.

    Pasted pictures, which MyST-NB cannot show, are written to ``folder``.
    """
    answers = [
        markup.directive("admonition", "In short", each["text"], **{"class": "tip"})
        for cell in cells
        for each in records(cell, "answer")
    ]
    claims = [each["claim"] for cell in cells for each in records(cell, "claim")]
    cells = cells if title_cell(cells) else [{**prose(f"# {name}"), "id": "cell-0"}, *cells]
    opening = title_cell(cells)

    def converted(cell: Cell, folded: bool) -> list[Cell]:
        if cell["cell_type"] == "code":
            for fault in _faults(cell):
                note(f"notebooks/{name}.ipynb, cell {number(cell)}: {fault}")
            targets = [prose(f"(claim-{each['claim']['id']})=") for each in records(cell, "claim")]
            return [*targets, *_code(cell, facts)]
        if cell["cell_type"] != "markdown":
            return [cell]
        text = _without_attachments(cell, folder)
        if cell is opening:
            text = "\n\n".join([text, *answers, buttons])
        if "statement" in tags(cell):
            text = _statement(text)
        if folded:  # a section cannot begin inside a fold
            text = markup.outside_code(_HEADING, lambda found: found.expand(_RUBRIC), text)
        return [{**prose(_with_verdicts(text, facts)), "metadata": cell["metadata"]}]

    shown = []
    for kind, line, group in _passages(cells):
        folded = bool(line)
        body = [(number(cell), each) for cell in group for each in converted(cell, folded)]
        if folded and not all(is_removed(cell) for _, cell in body):
            style = {"class-container": f"{FOLD} bats-{kind}"}
            start = markup.directive("dropdown", line, "", **style)
            if kind == "audit" and claims:
                start = f"{pages.verdict_table(claims)}\n\n{start}"
            end = markup.directive("div", FOLD_END, "")
            body = [(body[0][0], prose(start)), *body, (body[-1][0], prose(end))]
        shown += body
    return shown


def _with_verdicts(text: str, facts: Mapping[str, Any]) -> str:
    """Add its verdict to each ``[words](#claim-ID)``."""

    def replace(found: re.Match[str]) -> str:
        if claim := facts["claims"].get(found["id"]):
            return pages.claim_link(found["text"], claim)
        if facts["jobs"].keys() - facts["results"].keys():  # one of those may decide it
            return found["text"] and f"{found['text']}: *not executed*"
        return found[0]  # there is no such claim, and Sphinx will say so

    return markup.outside_code(_CLAIM_LINK, replace, text)


def _statement(text: str) -> str:
    """A theorem or the like, in a box. Its first paragraph is the title, and may hold an anchor."""
    title, _, body = text.strip().partition("\n\n")
    targets = "".join(f"({label})=\n" for label in _ANCHOR.findall(title))
    title = _unadorned(_ANCHOR.sub("", title))
    return targets + markup.directive("admonition", title, body, **{"class": "bats-statement"})


def _code(cell: Cell, facts: Mapping[str, Any]) -> list[Cell]:
    """A code cell with a title for its fold. One that only gave the answer is not shown."""
    shown = [each for output in cell["outputs"] if (each := _output(output, facts))]
    if records(cell, "answer") and not shown:
        return []
    labels = tags(cell)
    if "starter" in labels:  # what a starter prints is for the reader to find
        shown = []
    kinds = {record(output).get("kind", "") for output in cell["outputs"]}
    title = _code_line(cell, kinds)
    if "parameters" in labels:
        labels = [*labels, "hide-input"]
    settings = cell["metadata"].get("mystnb", {})
    if "hide-input" in labels and not {"hide-output", "hide-cell"} & set(labels):
        settings = {"code_prompt_show": title, "code_prompt_hide": title, **settings}
    metadata = {**cell["metadata"], "tags": list(dict.fromkeys(labels)), "mystnb": settings}
    return [{**cell, "outputs": shown, "metadata": metadata}]


def _faults(cell: Cell) -> Iterator[str]:
    """What the author should know of a cell's outputs."""
    for output in cell["outputs"]:
        if output["output_type"] == "error" and "raises-exception" not in tags(cell):
            yield f"it raised {output['ename']}, and allow_errors lets that pass"
        formats = set(output.get("data", {})) - {"text/plain"}
        if formats and not any(map(_SHOWN.match, formats)):
            yield f"its output ({', '.join(sorted(formats))}) may not show outside Jupyter"


def _output(output: dict[str, Any], facts: Mapping[str, Any]) -> dict[str, Any] | None:
    """What a `Chapter` showed, as MyST. Any other output stays as it is."""
    match record(output):
        case {"kind": "figure", "name": name, "alt": alt, "caption": caption} as found:
            live = found["live"] if facts["live"] else ""
            text = pages.figure(name, alt, caption, live, found["width"])
        case {"kind": "claim", "claim": claim}:
            text = pages.verdict_box(facts["claims"][claim["id"]])
        case {"kind": "text"} as found:
            text = _with_verdicts(found["text"], facts)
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


def _passages(cells: list[Cell]) -> list[tuple[str, str, list[Cell]]]:
    """Group a chapter's cells by their tags: each group's kind, the line that folds it, its cells.

    ``fold`` starts a fold with its first paragraph for a line, and ``in-fold`` continues it. All
    that follows the cell with the tag ``audit`` is one fold, whatever its tags.
    """
    found: list[tuple[str, str, list[Cell]]] = [("plain", "", [])]
    for index, cell in enumerate(cells):
        labels, (last, _, group) = tags(cell), found[-1]
        if "audit" in labels:
            evidence = ("audit", _EVIDENCE, cells[index + 1 :])
            return [*found, ("plain", "", [cell]), evidence]
        if "fold" in labels and cell["cell_type"] == "markdown":
            line, _, rest = cell["source"].strip().partition("\n\n")
            found.append(("fold", _unadorned(line), [{**cell, "source": rest}]))
        elif _CONTINUED_BY.get(last) in labels:
            group.append(cell)
        elif "solution" in labels:
            found.append(("solution", "Solution", [cell]))
        else:
            found.append(("plain", "", [cell]))
    return found


def _unadorned(line: str) -> str:
    """A heading or a bold line as plain words, on one line."""
    words = " ".join(line.split())
    marked = re.fullmatch(r"#+ (.+)|\*\*(.+)\*\*", words)
    return marked[1] or marked[2] if marked else words


def _code_line(cell: Cell, kinds: set[str]) -> str:
    """The line for a folded code cell, which showed these kinds of output."""
    if "parameters" in tags(cell):
        return "Parameters"
    if "claim" in kinds:
        return "The code that decides"
    if comment := re.match(r"# +(\w.*)", cell["source"]):
        return f"Code: {comment[1]}"
    if "figure" in kinds:
        return "The code of this figure" + (" and its text" if "text" in kinds else "")
    return "The code behind this result" if cell["outputs"] else "Set-up code"
