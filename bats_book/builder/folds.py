"""Which cells of a chapter are folded, and the line that each fold shows."""

import re
from dataclasses import dataclass, field

from .notebook import Cell, tags

EVIDENCE = "The evidence for each claim, and the code that decides"
_CONTINUED_BY = {"fold": "in-fold", "solution": "solution"}  # the tag of each kind's later cells


@dataclass
class Passage:
    """Cells that follow each other. They are folded behind ``line``, if there is one."""

    kind: str  # "plain", "solution", "fold" or "audit"
    line: str = ""
    cells: list[Cell] = field(default_factory=list)


def passages(cells: list[Cell]) -> list[Passage]:
    """Group a chapter's cells by their tags.

    ``fold`` starts a fold with its first paragraph for a line, and ``in-fold`` continues it. All
    that follows the cell with the tag ``audit`` is one fold, whatever its tags.
    """
    found = [Passage("plain")]
    for index, cell in enumerate(cells):
        labels, last = tags(cell), found[-1].kind
        if "audit" in labels:
            evidence = Passage("audit", EVIDENCE, cells[index + 1 :])
            return [*found, Passage("plain", "", [cell]), evidence]
        if "fold" in labels and cell["cell_type"] == "markdown":
            line, _, rest = cell["source"].strip().partition("\n\n")
            found.append(Passage("fold", unadorned(line), [{**cell, "source": rest}]))
        elif _CONTINUED_BY.get(last) in labels:
            found[-1].cells.append(cell)
        elif "solution" in labels:
            found.append(Passage("solution", "Solution", [cell]))
        else:
            found.append(Passage("plain", "", [cell]))
    return found


def unadorned(line: str) -> str:
    """A heading or a bold line as plain words, on one line."""
    words = " ".join(line.split())
    marked = re.fullmatch(r"#+ (.+)|\*\*(.+)\*\*", words)
    return marked[1] or marked[2] if marked else words


def code_line(cell: Cell, kinds: set[str]) -> str:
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
