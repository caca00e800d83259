"""Jupyter Book builds the stage. Its messages are told in terms of the author's files."""

import gc
import io
import os
import re
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path

from jupyter_book.cli.main import build as jupyter_book

from .. import BuildError, processes
from . import NOTE, note, say
from .files import read_text
from .staging import LINES_PER_CELL, update

PDF = "bats-book.pdf"
_LEVEL = "(?:WARNING|ERROR|SEVERE|CRITICAL): "
_MESSAGE = re.compile(
    rf"^(?:(?P<file>.+?)(?::(?P<line>\d+))?:+ )?{_LEVEL}(?P<text>.*(?:\n(?!.*{_LEVEL}).+){{0,2}})",
    re.MULTILINE,
)


def render(
    draft: Path, stage: Path, source: Path, out: Path, pdf: bool, allow_warnings: bool
) -> None:
    """Bring the stage up to the draft, and make the site and the PDF in ``out``.

    Sphinx keeps what it has made only if that gave no warning, and only pages have changed.
    """
    built = stage / "_build"
    was_clean = (built / "no-warnings").exists()
    (built / "no-warnings").unlink(missing_ok=True)
    if not (update(stage, draft) and was_clean):
        shutil.rmtree(built, ignore_errors=True)
    shutil.rmtree(built / "latex", ignore_errors=True)
    say("building the site and the PDF" if pdf else "building the site")
    logs = [_jupyter_book(stage, builder) for builder in (["html", "latex"] if pdf else ["html"])]
    found = dict.fromkeys(messages("\n\n".join(logs), stage, source))
    note(*(message.replace(NOTE, "", 1) for message in found if NOTE in message))
    warnings = [message for message in found if NOTE not in message]
    if warnings and not allow_warnings:
        advice = "Mend that, or publish with --allow-warnings."
        raise BuildError(f"Sphinx warns:{_indented(warnings)}\n{advice}")
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if not found:
        (built / "no-warnings").touch()
    shutil.copytree(built / "html", out / "html")
    if pdf:
        _typeset(built / "latex").rename(out / PDF)


def _jupyter_book(stage: Path, builder: str) -> str:
    """Build ``"html"`` or ``"latex"`` under the stage's `_build`. Returns Sphinx's log."""
    printed, failure = io.StringIO(), None
    with redirect_stdout(io.StringIO()), redirect_stderr(printed):
        gc.freeze()  # it looks through all unfrozen objects, and trips over Dask's dead proxies
        try:
            jupyter_book([str(stage), "-q", "--builder", builder], standalone_mode=False)
        except (RuntimeError, SystemExit) as error:
            failure = error.__cause__ or error
        finally:
            gc.unfreeze()
    if isinstance(failure, KeyboardInterrupt):
        raise failure
    log = re.sub(r"\x1b\[[\d;]*m", "", printed.getvalue()).replace(f"{stage}{os.sep}", "")
    if failure:
        raise BuildError(
            f"Jupyter Book failed:{_indented([*log.splitlines()[-20:], str(failure)])}"
        )
    return log


def messages(log: str, stage: Path, source: Path) -> list[str]:
    """Each message of Sphinx's log, after the notebook and cell, or the page and line."""
    found = []
    for message in _MESSAGE.finditer(log):
        # Sphinx may append a suffix of its own to a name that already has one.
        file = re.sub(r"(\.ipynb|\.md)\.rst$", r"\1", message["file"] or "").replace(os.sep, "/")
        line, unit = int(message["line"] or 0), "line"
        is_chapter = file.endswith(".ipynb") and os.path.isfile(source / "notebooks" / file)
        place = f"notebooks/{file}" if is_chapter else f"book/{file}"
        if not os.path.isfile(source / place):
            place = file
        elif file.endswith(".ipynb"):
            line, unit = line // LINES_PER_CELL, "cell"
        elif file.endswith(".md"):
            line = _line_before_filling_in(line, source / place, stage / file)
        text = " ".join(re.sub(r"(?<=cell outputs) of cell \d+", "", message["text"]).split())
        found.append(": ".join(filter(None, [f"{place}, {unit} {line}" if line else place, text])))
    return found


def _line_before_filling_in(line: int, template: Path, page: Path) -> int:
    """The line of a template that became this line of its page, or where that passage starts."""
    before, after = (read_text(path).split("\n") for path in (template, page))
    for change, start, _, first, end in SequenceMatcher(None, before, after).get_opcodes():
        if first < line <= end:
            return start + (line - first if change == "equal" else 1)
    return line


def _typeset(latex: Path) -> Path:
    """Make the PDF from Sphinx's LaTeX. Jupyter Book's own way would need `make`."""
    (main,) = (path for path in latex.glob("*.tex") if b"\\begin{document}" in path.read_bytes())
    # Packing the pictures is most of XeTeX's work. -pdfxe does it once, and not in every pass.
    mode = "-pdfxe" if b"$pdflatex = 'xelatex" in (latex / "latexmkrc").read_bytes() else "-pdf"
    options = [mode, "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error", main.name]
    variables = {"XINDYOPTS": "-L english -C utf8 -M sphinx.xdy"}  # as in Sphinx's own Makefile
    status, log = processes.run([shutil.which("latexmk") or "latexmk", *options], latex, variables)
    if status:
        faults = re.findall(r"^(?:! |l\.\d).*", log, re.MULTILINE)[:20]
        raise BuildError(f"TeX failed:{_indented(faults or log.splitlines()[-20:])}")
    transcript = main.with_suffix(".log").read_text("utf-8", "replace")
    if lacking := sorted(set(re.findall(r"Missing character: There is no (\S+)", transcript))):
        note(f"the PDF leaves out what its fonts lack: {' '.join(lacking)}")
    return main.with_suffix(".pdf")


def _indented(lines: list[str]) -> str:
    return "".join(f"\n    {line}" for line in lines if line)
