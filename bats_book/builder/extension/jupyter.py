"""Markdown that works in Jupyter works on a page too."""

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

from .. import NOTE, files


def _in_html(document: nodes.document, *names: str) -> Iterator[tuple[nodes.raw, str]]:
    """The values of these attributes in a page's own HTML."""
    for raw in document.findall(nodes.raw):
        if "html" in raw.get("format", "") and "<" in raw.astext():
            for tag in BeautifulSoup(raw.astext(), "html.parser").find_all():
                yield from ((raw, str(tag[name])) for name in names if tag.get(name))


class Markdown(SphinxTransform):
    default_priority = 820  # before docutils looks at rules, and MyST at links

    def apply(self, **_: Any) -> None:
        # Docutils allows its own rule only between two paragraphs.
        for rule in list(self.document.findall(nodes.transition)):
            classes = " ".join([*rule["classes"], "docutils"])
            rule.parent.replace(rule, nodes.raw("", f'<hr class="{classes}" />', format="html"))

        for image in self.document.findall(nodes.image):
            if ":" not in image["uri"]:  # a file, whose name may have a space or an accent
                image["uri"] = unquote(image["uri"])

        # `[words](#A-Heading)`, and links to anchors that are written in HTML.
        anchors = {name: name for _, name in _in_html(self.document, "id", "name")}
        for section in self.document.findall(nodes.section):
            anchors.setdefault(section[0].astext().replace(" ", "-"), section["ids"][0])
        # MyST's stand-in for a broken link has no line, and would take that of the last directive.
        self.document.current_line = None
        labels = {*filter(self.document.nametypes.get, self.document.nametypes)}
        for link in (each for each in self.document.findall(nodes.reference) if "id_link" in each):
            link.parent.source, link.parent.line = link.source, link.line
            target = unquote(link["refuri"][1:])
            if target in anchors and link.children and target not in labels:
                link["refuri"] = f"#{anchors[target]}"
                del link["id_link"]


class Links(SphinxPostTransform):
    default_priority = 8  # just before MyST resolves links

    def run(self, **_: Any) -> None:
        labels = self.env.domains["std"].anonlabels
        for link in self.document.findall(addnodes.pending_xref):
            # `X.md` and `X.ipynb` both lead to the page X, whichever of the two it is.
            name, _hash, anchor = link.get("reftarget", "").partition("#")
            file = PurePosixPath(name)
            is_page = file.suffix in (".md", ".ipynb") and file.stem in self.env.found_docs
            if link.get("reftype") == "myst" and is_page:
                link.attributes.update(refdomain="doc", reftarget=file.stem, reftargetid=anchor)
            # Jupyter needs a link to name the file of its anchor. MyST finds a label only without.
            label = link.get("reftargetid")
            if label in labels and labels[label][0] == link["reftarget"]:
                link.attributes.update(refdomain=None, reftarget=label)


def publish_embedded_files(app: Sphinx, document: nodes.document, page: str) -> None:
    """Sphinx does not look into HTML, so the file of an ``<img>`` or ``<iframe>`` would be lost."""
    for raw, address in _in_html(document, "src") if app.builder.format == "html" else []:
        if ":" in address or address.startswith("/"):
            continue
        path = os.path.normpath(Path(page).parent / unquote(urlsplit(address).path))
        if not path.startswith("..") and os.path.isfile(app.srcdir / path):
            files.copy(app.srcdir / path, app.outdir / path)
        else:
            note = f"{NOTE}its HTML shows {address}, which is not in the book"
            logging.getLogger(__name__).warning(note, location=raw)
