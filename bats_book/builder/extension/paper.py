"""What the PDF leaves out."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform


class _LeaveOutFoldedCode(SphinxPostTransform):
    """Nothing unfolds on paper. Hidden code is left out, but for the parameters."""

    default_priority = 199
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if (mode := cell.get("hide_mode")) and "tag_parameters" not in cell["classes"]:
                sides = [side for side in ("input", "output") if side in mode or mode == "all"]
                hidden = {f"cell_{side}" for side in sides}
                cell[:] = [part for part in cell if not hidden & set(part["classes"])]


class _LeaveOutWebPages(SphinxPostTransform):
    """The parts that ``bats_web_only`` names go, and a link into one becomes its words."""

    default_priority = 200  # links are resolved by now
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        parts = self.env.tocs[self.config.root_doc].findall(addnodes.toctree)
        left_out = {
            name
            for part in parts
            if part["caption"] in self.config.bats_web_only
            for name in part["includefiles"]
        }
        for page in list(self.document.findall(addnodes.start_of_file)):
            if page["docname"] in left_out:
                page.parent.remove(page)
        for link in list(self.document.findall(nodes.reference)):
            page_of_link = link.get("refuri", "").partition("#")[0]
            if page_of_link.startswith("%") and page_of_link[1:] in left_out:
                link.replace_self(nodes.inline("", "", *link.children))


def setup(app: Sphinx) -> None:
    """Called by Sphinx."""
    app.add_config_value("bats_web_only", [], "")
    app.add_post_transform(_LeaveOutFoldedCode)
    app.add_post_transform(_LeaveOutWebPages)
