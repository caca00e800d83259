"""The Sphinx extension that every build adds to the book's own."""

import json
from pathlib import PurePosixPath
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

from .. import live
from . import FOLD, FOLD_END


def _link_to_either_format(app: Sphinx, doctree: nodes.document) -> None:
    """A link to `X.md` or to `X.ipynb` leads to the page X, whichever of the two it is."""
    for link in doctree.findall(addnodes.pending_xref):
        file, _, anchor = link.get("reftarget", "").partition("#")
        path = PurePosixPath(file)
        is_page = path.suffix in (".md", ".ipynb") and path.stem in app.env.found_docs
        if link.get("reftype") == "myst" and is_page:
            link.attributes.update(refdomain="doc", reftarget=path.stem, reftargetid=anchor or None)


class _LinksToLabels(SphinxPostTransform):
    """Jupyter needs a link to name the file of its anchor. MyST finds a label only without it."""

    default_priority = 8  # just before MyST resolves links

    def run(self, **_: Any) -> None:
        labels = self.env.domains["std"].anonlabels
        for link in self.document.findall(addnodes.pending_xref):
            anchor = link.get("reftargetid")
            if anchor in labels and labels[anchor][0] == link["reftarget"]:
                link.attributes.update(refdomain=None, reftarget=anchor)


def _fill_folds(app: Sphinx, doctree: nodes.document) -> None:
    """Move a fold's cells, Markdown and code alike, into the empty dropdown before them."""
    for fold in list(doctree.findall(nodes.container)):
        if FOLD in fold.get("container_classes", []) and len(fold) == 1:
            for node in fold.parent[fold.parent.index(fold) + 1 :]:
                if isinstance(node, nodes.section) or FOLD_END in node.get("classes", []):
                    break
                fold.parent.remove(node)
                fold.append(node)


class _LiveFigure(SphinxDirective):
    """``{bats-live} KIND``, around the still picture that the figure replaces."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        still = nodes.Element()
        self.state.nested_parse(self.content, self.content_offset, still)
        opening = nodes.raw("", live.opening_tag(self.arguments[0]), format="html", live=True)
        return [opening, *still.children, nodes.raw("", "</div>", format="html")]


def _load_live_figures(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """Only a page that has a live figure loads their files. The build adds those to the site."""
    if tree and any(raw.get("live") for raw in tree.findall(nodes.raw)):
        folder = app.config.bats_live_folder
        app.add_css_file(f"{folder}/{live.STYLE}", priority=900)  # after the theme's
        for script in live.SCRIPTS:
            app.add_js_file(f"{folder}/{script}", priority=900, loading_method="defer")


def _point_at_the_source(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """The theme's edit and launch buttons expect all pages in one folder of the repository."""
    part = "notebooks" if page in app.config.bats_chapters else "book"
    folder = f"{app.config.bats_source_folder}{part}"
    context["doc_path"] = app.config.html_theme_options["path_to_docs"] = folder


def _mend_scripts(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """Without this, the browser logs two errors on every page."""
    context.setdefault("default_mode", "auto")  # the theme has none
    # Sphinx repeats inline scripts, and the constants in Thebe's then clash.
    scripts = context.get("script_files", [])
    distinct = {(each.filename or "", each.attributes.get("body")): each for each in scripts}
    scripts[:] = distinct.values()


def _offer_downloads_as_scripts(app: Sphinx, error: Exception | None) -> None:
    """A page opened from a disk can save a notebook only by way of a script: see `book.js`."""
    for path in list(app.outdir.glob("_downloads/*/*")):
        if path.suffix in (".ipynb", ".json"):
            text = json.dumps(path.read_text("utf-8", "replace"))
            event = f'new CustomEvent("bats-file", {{ detail: {text} }})'
            script = path.with_name(f"{path.name}.js")
            script.write_text(f"document.currentScript.dispatchEvent({event});\n")


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    app.connect("doctree-read", _link_to_either_format)
    app.connect("doctree-read", _fill_folds, priority=100)
    app.add_config_value("bats_live_folder", "", "html")
    app.add_config_value("bats_source_folder", "", "html")
    app.add_config_value("bats_chapters", [], "env")
    app.connect("html-page-context", _point_at_the_source, priority=400)
    app.add_directive("bats-live", _LiveFigure)
    app.connect("html-page-context", _load_live_figures)
    app.connect("html-page-context", _mend_scripts, priority=900)
    app.connect("build-finished", _offer_downloads_as_scripts)
    app.add_post_transform(_LinksToLabels)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
