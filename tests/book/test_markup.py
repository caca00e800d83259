"""What a notebook shows where there is no MyST."""

import pytest

from bats_book.markup import without_myst


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("`a` by {prf:ref}`flat-theorem` and `b`", "`a` by *flat theorem* and `b`"),
        ("{prf:ref}`Theorem 2 <flat-theorem>`, {math}`x^2`", "Theorem 2, $x^2$"),
        ("{cite:t}`auer2002` and {cite:p}`kocsis2006`", "Auer 2002 and (Kocsis 2006)"),
        ("[refuted]{.verdict .refuted}", "refuted"),
        (":::{note}\n:class: tip\nSee {eq}`bound`.\n:::", "**Note**\n\nSee *bound*.\n"),
        ("```{math}\nx\n```", "$$\nx\n$$"),
    ],
)
def test_roles_and_directives_become_plain_markdown(myst, plain):
    assert without_myst(myst) == plain


@pytest.mark.parametrize(
    "text", ["``{ref}`x` ``", '```python\na = "{ref}`x`"\n\nb\n```', r"$\frac{a}{b}$ and `c`"]
)
def test_code_and_mathematics_stay(text):
    assert without_myst(text) == text
