"""Filling in the pages of `book/`, which are Jinja templates."""

import re
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from .. import BuildError, markup
from ..claims import VERDICTS
from . import downloads, pages
from .files import names_in, read_text

# A `<<` that its paragraph does not close is text, such as a shift. Jinja sees a stand-in for it.
_UNCLOSED = re.compile(r"<<(?!(?:.|\n(?!\s*\n))*?>>)")
_STAND_IN = "\ufdd0"  # Unicode keeps this code free of any character


def fill_in(book: Path, folder: Path, ending: str, facts: Mapping[str, Any]) -> None:
    """Write the Markdown pages of ``book`` into ``folder``, and ``ending`` after each."""
    templates = jinja2.Environment(  # braces belong to TeX and MyST
        "<%", "%>", "<<", ">>", "<#", "#>", trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    templates.globals.update(markup=markup, pages=pages, verdicts=VERDICTS)
    templates.filters["code"] = markup.code
    for name in names_in(folder):
        if not name.endswith(".md") or name.startswith("_static/") or not (book / name).exists():
            continue
        template = _UNCLOSED.sub(_STAND_IN, read_text(book / name))
        try:
            text = templates.from_string(template).render(facts).replace(_STAND_IN, "<<")
        except Exception as error:  # a template can call anything
            frames = traceback.extract_tb(error.__traceback__)
            lines = [at.lineno for at in frames if at.filename in ("<template>", "<unknown>")]
            raise BuildError(
                f"book/{name}, line {lines[-1]}, could not be filled in: {error}\n"
                "Text between <% raw %> and <% endraw %> is left as it is."
            ) from None
        if public := facts["repository"]:
            text = text.replace(downloads.INSTALL_MARK, downloads.install_lines(public))
        (folder / name).write_bytes((text + ending).encode())
