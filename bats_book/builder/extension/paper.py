"""What the PDF leaves out."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform


class LeaveOut(SphinxPostTransform):
    """Folded code but for the parameters, and the parts that ``bats_web_only`` names."""

    default_priority = 199  # links are resolved by now
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        parts = self.env.tocs[self.config.root_doc].findall(addnodes.toctree)
        web_only = (part for part in parts if part["caption"] in self.config.bats_web_only)
        left_out = {name for part in web_only for name in part["includefiles"]}
        labels = {f"%{name}" for name in left_out}
        for node in list(self.document.findall(nodes.Element)):
            if node.get("docname") in left_out:
                node.parent.remove(node)
            elif node.get("refuri", "").partition("#")[0] in labels:  # the link's words stay
                node.parent.replace(node, nodes.inline("", "", *node.children))
            elif (mode := node.get("hide_mode")) and "tag_parameters" not in node["classes"]:
                sides = [side for side in ("input", "output") if side in mode or mode == "all"]
                hidden = {f"cell_{side}" for side in sides}
                node[:] = [part for part in node if not hidden & set(part["classes"])]
