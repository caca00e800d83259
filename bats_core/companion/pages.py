"""An executed notebook as a page of the book.

Cell tags steer the layout: `hide-input` folds a cell's code, and a run of cells tagged
`solution` is folded together.
"""

import re
from itertools import groupby
from typing import Any

from .execution import record
from .markup import claim_details, directive, fenced
from .source import tags

Cell = dict[str, Any]


def figure(name: str, alt: str, caption: str, player: str = "") -> str:
    """A figure with its caption and downloads; on the web, a player takes its place."""
    caption = " ".join(caption.split())
    links = f"{{download}}`Data <data/{name}.csv>` · {{download}}`PNG <figures/{name}.png>`"
    note = f"{caption} [{links}]{{.bats-downloads}}"
    text = f"*The last frame of an animation.* {caption}" if player else note
    still = directive("figure", f"figures/{name}.*", text, alt=" ".join(alt.split()), width="100%")
    if not player:
        return still
    moving = f"{fenced('{raw} html', player)}\n\n{directive('div', 'bats-caption', note)}"
    return f"{directive('only', 'html', moving)}\n\n{directive('only', 'latex', still)}"


def verdict_box(claim: dict[str, Any], linked: bool = False) -> str:
    """A claim with its verdict; its name can link to the cell that decides."""
    name = "{{ref}}`{id} <claim-{id}>`".format(**claim) if linked else claim["id"]
    title = f"{claim['verdict'].capitalize()}: {name} ({claim['evidence']})"
    body = f"{claim['statement']}\n\n{claim_details(claim)}"
    return directive("admonition", title, body, **{"class": f"bats-claim {claim['verdict']}"})


def _text(output: dict[str, Any], kind: str) -> str:
    return "".join(output.get("data", {}).get(kind, ""))


def _output(output: dict[str, Any]) -> str:
    match record(output):
        case {"kind": "figure", "name": name, "alt": alt, "caption": caption}:
            return figure(name, alt, caption, _text(output, "text/html"))
        case {"kind": "claim", "claim": claim}:
            return verdict_box(claim)
        case {"kind": _}:  # a caption or the answer: both are shown elsewhere
            return ""
    if markdown := _text(output, "text/markdown"):
        return markdown
    if picture := _text(output, "image/png"):  # a reader's own plot
        return fenced(
            "{raw} html", f'<img alt="Plot" src="data:image/png;base64,{picture.strip()}">'
        )
    return _verbatim(_text(output, "text/plain"))


def _verbatim(text: str) -> str:
    return directive("div", "bats-output", fenced("text", text.rstrip())) if text.strip() else ""


def folded(title: str, body: str, style: str = "bats-code") -> str:
    """Something that opens on a click."""
    return directive("dropdown", title, body, **{"class-container": style})


def _cell(cell: Cell) -> str:
    if cell["cell_type"] != "code":
        return re.sub(r"\]\((\w+)\.ipynb\)", r"](\1.md)", cell["source"])
    code = fenced("python", cell["source"])
    if "parameters" in tags(cell):
        return folded("Parameters", code)
    records = [record(output) for output in cell["outputs"]]
    claims = [each["claim"]["id"] for each in records if "claim" in each]
    if "hide-input" in tags(cell):
        title = "The code that decides" if claims else "Code" if records else "Set-up code"
        code = directive("only", "html", folded(title, code))
    outputs = []
    for printed, group in groupby(cell["outputs"], key=lambda output: "text" in output):
        if printed:  # a kernel sends printed text in arbitrary pieces
            outputs.append(_verbatim("".join("".join(output["text"]) for output in group)))
        else:
            outputs += filter(None, map(_output, group))
    if any(each.get("kind") == "answer" for each in records) and not outputs:
        return ""
    anchors = [f"(claim-{name})=" for name in claims]
    return "\n\n".join([*anchors, directive("div", "bats-cell", code), *outputs])


def chapter(cells: list[Cell], banner: str, buttons: str) -> str:
    """The first cell, the chapter's answer, the buttons, and then the rest."""
    answers = [
        directive("admonition", "In short", _text(output, "text/markdown"), **{"class": "tip"})
        for cell in cells
        for output in cell.get("outputs", [])
        if record(output).get("kind") == "answer"
    ]
    title, _, opening = _cell(cells[0]).partition("\n")
    parts = [title, banner, opening, *answers, buttons]
    for solution, group in groupby(cells[1:], key=lambda cell: "solution" in tags(cell)):
        text = "\n\n".join(map(_cell, group))
        parts.append(folded("Solution", text, "bats-solution") if solution else text)
    return "\n\n".join(filter(None, parts)) + "\n"
