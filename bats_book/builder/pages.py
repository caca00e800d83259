"""Figures and verdicts in MyST, for chapters and for the templates in `book/`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..live import opening_tag
from ..markup import claim_text, directive, table, verdict_words
from . import BANNER


def figure(name: str, alt: str, caption: str, live: str = "", width: int = 560) -> str:
    """A figure with its caption and downloads. On the web, a live one may stand in."""
    links = f"{{download}}`Data </data/{name}.csv>` · {{download}}`PNG </figures/{name}.png>`"
    caption = " ".join(caption.split())
    options = {"alt": " ".join(alt.split()), "width": f"{width}px"}
    note = f"{caption} [{links}]{{.bats-downloads}}"
    web = directive("figure", f"/figures/{name}.svg", note, **options)
    paper = directive("figure", f"/figures/{name}.png", caption, **options)
    if live:
        web = f"{opening_tag(live)}\n\n{web}\n\n</div>"
    return f"{directive('only', 'html', web)}\n\n{directive('only', 'latex', paper)}"


def verdict(claim: Mapping[str, Any]) -> str:
    """A claim's verdict and grade, in the verdict's colour."""
    return f"[{verdict_words(claim)}]{{.verdict .{claim['verdict']}}}"


def claim_link(words: str, claim: Mapping[str, Any]) -> str:
    """A link to a claim, with its verdict. With no words it is a small mark."""
    if words:
        return f"[{words}](#claim-{claim['id']}): {verdict(claim)}"
    mark = "✓" if claim["verdict"] == "reproduced" else claim["verdict"]
    hint = " ".join(re.sub(r'[\\$"`*]', "", f"{claim['verdict']}: {claim['title']}").split())
    link = f'[{mark}](#claim-{claim["id"]} "{hint}")'
    return f"[{link}]{{.bats-mark .{claim['verdict']}}}"


def verdict_table(claims: Iterable[Mapping[str, Any]]) -> str:
    """Claims and their verdicts. Each leads to its evidence."""
    listed = list(claims)
    links = (f"[{claim['title']}](#claim-{claim['id']})" for claim in listed)
    rows = table({"Claim": links, "Verdict": map(verdict, listed)})
    return directive("table", "", rows, widths="70 30", **{"class": "bats-verdicts"})


def verdict_box(claim: Mapping[str, Any]) -> str:
    """A claim with its verdict."""
    heading = f"{verdict_words(claim).capitalize()}: {claim['title']}"
    style = {"class": f"bats-claim {claim['verdict']}"}
    return directive("admonition", heading, claim_text(claim), **style)


def banners(texts: Iterable[str]) -> str:
    """Notices for the end of a page. Our Sphinx extension moves them under its title."""
    return "".join(f"\n\n{directive('div', BANNER, text)}" for text in texts)
