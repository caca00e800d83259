"""What the book says of the paper's five theorems follows from the verdicts."""

import re
import shutil

import pytest
from books import ROOT, claims

from bats_book.builder import templates

NONE_FALSE = "We find no false conclusion"
GRADES = {"bast-regret": "typo", "growing-proof": "unproved"}  # an expectation holds none


@pytest.fixture
def summary(tmp_path):
    """The paragraph for the expected verdicts, after some changes. None takes a claim away."""

    def written(changes):
        expected = claims(ROOT / "book" / "expected" / "full.json")
        found = {id: {**claim, "grade": GRADES.get(id, "")} for id, claim in expected.items()}
        for id, change in changes.items():
            claim = found.pop(id)
            if change:
                found[id] = claim | change
        shutil.copy(ROOT / "book" / "theorems.md", tmp_path)
        templates.fill_in(tmp_path, tmp_path, "", {"claims": found, "repository": None})
        text = (tmp_path / "theorems.md").read_text()
        return " ".join(re.sub(r"\[(.*?)\]\(.*?\)", r"\1", text).split())

    return written


def test_the_readme_says_what_the_expected_verdicts_give(summary):
    text, readme = summary({}), " ".join((ROOT / "README.md").read_text().split())
    assert "Theorem 1, Theorem 2 and Theorem 3 hold as printed." in text
    assert "Theorem 4 holds once a typo" in text
    for words in NONE_FALSE, "a typo aside", text[text.index("Theorem 5") :]:
        assert words in text and words in readme


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"flat-smallest-gap": {"verdict": "refuted"}}, "Theorem 2 fails"),
        ({"bast-regret": {"verdict": "refuted"}}, "Theorem 4 fails"),
        ({"growing-visits": {"verdict": "corrected", "grade": "false"}}, "Theorem 5 fails"),
        ({"modified-regret": {"verdict": "inconclusive"}}, "Theorem 1 is not decided"),
        ({"bast-visits": None, "bast-regret": None}, "Theorem 3 and Theorem 4 are not decided"),
    ],
)
def test_a_theorem_that_fails_or_is_undecided_takes_the_headline_away(changes, words, summary):
    text = summary(changes)
    assert words in text and NONE_FALSE not in text
