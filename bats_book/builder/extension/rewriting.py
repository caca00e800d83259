"""Sphinx writes only the edited pages, though others show their titles and link to them."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.search import js_index

from ..files import names_in

_QUOTED = nodes.title, nodes.caption, nodes.term, nodes.rubric, nodes.raw
_SHARED = "ids", "names", "label", "uri", "reftarget", "entries"
_NOT_IN_THE_TREE = re.compile(rb'"scrapbook"|bibliography(}|::)')  # glued values, citations' labels


def compare_outline(app: Sphinx, doctree: nodes.document) -> None:
    """All of a page that other pages or files may depend on. If that changes, all are written."""
    source = Path(app.env.doc2path(app.env.docname)).read_bytes()
    outline: list[Any] = [source] if _NOT_IN_THE_TREE.search(source) else []
    for node in doctree.findall(nodes.Element):
        outline += [node.astext()] if isinstance(node, _QUOTED) else []
        outline += filter(None, map(node.get, _SHARED))
    known = vars(app.env).setdefault("bats_outlines", {})
    if known.get(app.env.docname) != outline and (app.outdir / ".buildinfo").exists():
        for name in names_in(app.outdir):
            if "_static/" not in name:  # extensions have put some of those there by now
                (app.outdir / name).unlink()
    known[app.env.docname] = outline


def pages_to_write(app: Sphinx, env: Any) -> list[str]:
    return [] if (app.outdir / ".buildinfo").exists() else list(env.found_docs)


def forget_words(app: Sphinx, error: Exception | None) -> None:
    """The search index keeps a word that no page has any more."""
    if (path := app.outdir / "searchindex.js").exists():
        index = js_index.loads(path.read_text("utf-8"))
        index["terms"] = {word: pages for word, pages in index["terms"].items() if pages != []}
        path.write_text(js_index.dumps(index), "utf-8")
