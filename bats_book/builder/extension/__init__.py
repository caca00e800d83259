"""Step 3, extend: the Sphinx extension that every build adds to the book's own."""

import json
from typing import Any

from docutils import nodes
from markupsafe import escape
from sphinx.application import Sphinx
from sphinx.util import logging

from ... import live
from .. import BANNER, FOLD, FOLD_END, NOTE
from . import jupyter, paper, rewriting

_NOT_EXECUTED = " Any output below was saved with the page, and may be out of date."


def _fill_folds(app: Sphinx, doctree: nodes.document) -> None:
    """Move a fold's cells, Markdown and code alike, into the empty dropdown before them."""
    for fold in list(doctree.findall(nodes.container)):
        if FOLD in fold.get("container_classes", []) and len(fold) == 1:
            for node in fold.parent[fold.parent.index(fold) + 1 :]:
                if isinstance(node, nodes.section) or FOLD_END in node.get("classes", []):
                    break
                fold.parent.remove(node)
                fold.append(node)


def _mark_unexecuted_code(app: Sphinx, doctree: nodes.document) -> None:
    """Code cells that this build has not run get a banner, whatever their page's format."""
    cells = (each.get("nb_element") == "cell_code" for each in doctree.findall(nodes.container))
    if app.config.bats_chapters.get(app.env.docname) or not any(cells):
        return
    words = nodes.paragraph("", "", nodes.strong("", "Not executed."), nodes.Text(_NOT_EXECUTED))
    doctree.insert(0, nodes.container("", words, classes=[BANNER], is_div=True))
    if app.env.docname not in app.config.bats_chapters:
        advice = "its cells are not executed; only a .ipynb file in notebooks/ is"
        logging.getLogger(__name__).warning(f"{NOTE}{advice}", location=app.env.docname)


def _lift_banners(app: Sphinx, doctree: nodes.document) -> None:
    """Put each under the page's first heading, and once, though a page includes another."""
    found = [each for each in doctree.findall(nodes.container) if BANNER in each["classes"]]
    for banner in found:
        banner.parent.remove(banner)
    top = doctree.next_node(nodes.section) or doctree
    top[1:1] = {banner.astext(): banner for banner in found}.values()


def _adjust_page(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    # Only a page that has cells or a live figure loads their files.
    html = "".join(raw.astext() for raw in tree.findall(nodes.raw)) if tree else ""
    if (folder := app.config.bats_python_folder) and ("bats-code" in html or "bats-live" in html):
        app.add_css_file(f"{folder}/cells.css", priority=900)
        app.add_js_file(f"{folder}/cells.js", priority=900, loading_method="defer")
    if (folder := app.config.bats_live_folder) and "bats-live" in html:
        app.add_css_file(f"{folder}/{live.STYLE}", priority=900)  # after the theme's
        for script in live.SCRIPTS:
            app.add_js_file(f"{folder}/{script}", priority=900, loading_method="defer")
    # The theme's edit and launch buttons expect all pages in one folder of the repository.
    part = "notebooks" if page in app.config.bats_chapters else "book"
    path = f"{app.config.bats_source_folder}{part}"
    context["doc_path"] = app.config.html_theme_options["path_to_docs"] = path


def _mend_theme(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    for name in "docstitle", "author":  # it would take them for HTML
        context[name] = escape(context.get(name) or "")
    context.setdefault("default_mode", "auto")  # or the browser logs an error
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


def setup(app: Sphinx) -> None:
    """Called by Sphinx."""
    app.add_config_value("bats_chapters", {}, "env")  # each one's name, and whether it has run
    app.add_config_value("bats_made_by", "", "env")  # with other code, every page is read again
    app.add_config_value("bats_live_folder", "", "html")
    app.add_config_value("bats_python_folder", "", "html")
    app.add_config_value("bats_source_folder", "", "html")
    app.add_config_value("bats_web_only", [], "")
    app.add_transform(jupyter.Markdown)
    app.add_post_transform(jupyter.Links)
    app.add_post_transform(paper.LeaveOut)
    app.connect("doctree-read", _fill_folds, priority=100)
    app.connect("doctree-read", _mark_unexecuted_code, priority=200)
    app.connect("doctree-read", _lift_banners, priority=300)
    app.connect("doctree-read", rewriting.compare_outline, priority=900)
    app.connect("env-updated", rewriting.pages_to_write)
    app.connect("doctree-resolved", jupyter.publish_embedded_files)
    app.connect("html-page-context", _adjust_page, priority=400)
    app.connect("html-page-context", _mend_theme, priority=900)
    app.connect("build-finished", rewriting.forget_words)
    app.connect("build-finished", _offer_downloads_as_scripts)
