"""Sphinx writes only the edited pages, though others show their titles and link to them."""

import shutil
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

_QUOTED = nodes.title, nodes.caption, nodes.term, nodes.rubric, nodes.raw
_SHARED = "ids", "names", "label", "uri", "reftarget", "entries"


def _compare_outline(app: Sphinx, doctree: nodes.document) -> None:
    """All of a page that other pages or files may depend on. If that changes, all are written."""
    outline: list[Any] = []
    for node in doctree.findall(nodes.Element):
        outline += [node.astext()] if isinstance(node, _QUOTED) else []
        outline += filter(None, map(node.get, _SHARED))
    known = vars(app.env).setdefault("bats_outlines", {})
    if known.get(app.env.docname) != outline:
        known[app.env.docname] = outline
        for folder in "_images", "_downloads":
            shutil.rmtree(app.outdir / folder, ignore_errors=True)
        (app.outdir / ".buildinfo").unlink(missing_ok=True)


def _pages_to_write(app: Sphinx, env: Any) -> list[str]:
    return [] if (app.outdir / ".buildinfo").exists() else list(env.found_docs)


def setup(app: Sphinx) -> None:
    """Called by Sphinx."""
    app.connect("doctree-read", _compare_outline, priority=900)
    app.connect("env-updated", _pages_to_write)
