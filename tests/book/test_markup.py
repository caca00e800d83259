"""The Markdown that a chapter writes, and the data of its figures."""

from pathlib import PurePosixPath

import numpy as np
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

import bats_core as bats
from bats_book import chapter, markup, mean, pictures
from bats_book.estimates import Estimate

NAMELESS = bats.policy(lambda node: node.mean)


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        ("`x` and x and `x`", "`x` and y and `x`"),
        ("`` `x` `` x", "`` `x` `` y"),
        ("```python\nx\n\nx\n```\nx", "```python\nx\n\nx\n```\ny"),
        ("```{note}\nx\n\nx\n```", "```{note}\ny\n\ny\n```"),
    ],
)
def test_a_substitution_leaves_code_alone(text, changed):
    assert markup.outside_code("x", lambda found: "y", text) == changed


@pytest.fixture
def shown(monkeypatch):
    """What a chapter has shown: each output's Markdown as HTML, and its record."""
    outputs, parser = [], MarkdownIt("commonmark").enable("table")

    def display(data, raw, metadata):
        html = BeautifulSoup(parser.render(data.get("text/markdown", "")), "html.parser")
        outputs.append((html, metadata["bats_book"]))

    monkeypatch.setattr(chapter, "display", display)
    return outputs


@pytest.mark.parametrize(
    "value",
    [NAMELESS, bats.UCT(), ["*a*", "`b|c`"], PurePosixPath("__x__/[y](z)"), {"<b>": "&lt;"}],
)
def test_a_value_that_is_no_string_stays_text_in_a_table(value, shown):
    chapter.Chapter({}).table({"Value": [value], "Next": [1]})
    assert [cell.text for cell in shown[0][0].select("td")] == [str(value), "1"]


def test_a_heading_may_be_a_policy_and_a_string_is_markdown(shown):
    numbers = [np.int64(-3), 0.12345, mean([1, 1])]
    chapter.Chapter({}).table({NAMELESS: numbers, "b": ["**b**", f"{NAMELESS}", "`<lambda>`"]})
    table = shown[0][0]
    texts = [cell.text for cell in table.select("th, td")]
    assert texts == ["<lambda>", "b", "-3", "b", "0.123", "<lambda>", "1", "<lambda>"]
    assert [each.text for each in table.select("td *")] == ["b", "<lambda>"]  # bold, and code


@pytest.mark.parametrize("text", [NAMELESS, f"{NAMELESS}"])
def test_a_lambdas_name_survives_wherever_a_chapter_shows_text(text, shown):
    book = chapter.Chapter({})
    book.say(text)
    book.answer(text)
    book.figure("one", Figure().subplots().figure, caption=text, alt="A", data={"x": [1]})
    fields = dict.fromkeys(["title", "statement", "paper", "ours", "rule", "control", "note"], text)
    book.claim("one", section=1, evidence="exact", measured={}, holds=True, **fields)
    assert [html.text.count("<lambda>") for html, _ in shown] == [1, 1, 0, 1, len(fields)]
    said, answer, figure, _, claim = (record for _, record in shown)  # what the build reads
    texts = {said["text"], answer["text"], figure["caption"], *map(claim["claim"].get, fields)}
    assert texts == {markup.markdown(text)}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"evidence": "exact"}, True),
        ({"evidence": "exact", "control": "C"}, False),
        ({"evidence": "exact", "illustration": True}, False),
        ({"evidence": "simulation"}, False),
    ],
)
def test_only_an_exact_calculation_is_said_to_need_no_control(options, said, shown):
    texts = dict.fromkeys(["statement", "paper", "ours", "rule"], "Words")
    chapter.Chapter({}).claim("one", section=1, measured={}, holds=True, **texts, **options)
    assert ("needs no control" in shown[0][0].text) is said


@pytest.mark.parametrize(
    ("judged", "verdict", "label", "reason"),
    [
        ({"control_fails": np.True_}, "reproduced", "Control", ""),
        ({"control_fails": False}, "inconclusive", "did not clearly fail", "a control that fails"),
        ({"control_fails": None}, "inconclusive", "did not clearly fail", "a control that fails"),
        ({}, "inconclusive", "Control, not judged", "`control_fails`"),
    ],
)
def test_there_is_no_verdict_unless_the_control_has_failed(judged, verdict, label, reason, shown):
    texts = dict.fromkeys(["statement", "paper", "ours", "rule"], "Words")
    chapter.Chapter({}).claim(
        "one", section=1, evidence="exact", measured={}, holds=True, control="C", **judged, **texts
    )
    ((html, record),) = shown
    assert record["claim"]["verdict"] == verdict and reason in record["claim"]["reason"]
    assert html.text.strip().endswith(f"{label}: C.")


@pytest.mark.parametrize(("holds", "verdict"), [(True, "reproduced"), (False, "refuted")])
def test_a_claim_without_a_control_has_its_verdict(holds, verdict, shown):
    texts = dict.fromkeys(["statement", "paper", "ours", "rule"], "Words")
    chapter.Chapter({}).claim("one", section=1, evidence="exact", measured={}, holds=holds, **texts)
    assert shown[0][1]["claim"]["verdict"] == verdict


def test_each_error_of_the_paper_is_counted_once_under_its_grade():
    rows = [
        ("typo", 3, "corrected", "typo", ""),
        ("formula", 6, "corrected", "unproved", ""),
        ("step", 5, "corrected", "gap", "formula"),
        ("open", 2, "inconclusive", "", ""),
        ("left-alone", 2, "corrected", "false", "open"),
        ("ungraded", 1, "refuted", "", ""),
        ("our-own", 7, "refuted", "false", ""),
    ]
    fields = "id", "section", "verdict", "grade", "same_as"
    errors = markup.errors({row[0]: dict(zip(fields, row, strict=True)) for row in rows})
    assert [error["id"] for error in errors] == ["ungraded", "left-alone", "typo", "formula"]
    assert markup.split_by_grade(errors) == "2 false results, 1 unproved result and 1 typo"
    assert markup.split_by_grade(errors[:1]) == "1 false result"


@pytest.mark.parametrize(
    "stamps",
    [
        [1798617498.25, 1798617498.5],
        [1798617498.000001, 1798617498.000002],
        [1798617498001.0, 1798617498002.0],
        np.array([1798617498e9, 1798617498e9 + 256]),
        [2461404.500001, 2461404.500002],
    ],
    ids=["seconds", "microseconds", "milliseconds", "nanoseconds", "Julian days"],
)
def test_a_csv_keeps_time_stamps_as_they_are(stamps):
    _, *cells = pictures.as_csv({"time": stamps}).split()
    assert list(map(float, cells)) == list(stamps)


def test_a_csv_is_free_of_the_noise_in_a_floats_last_bits():
    values = [0.1 + 0.2, 1.1 * 1100, np.float64(-2 / 3), 1e-20 / 3, 5.0, -np.inf, np.nan, "a, b"]
    cells = ["0.3", "1210", "-0.6666666667", "3.333333333e-21", "5", "-inf", "nan", '"a, b"']
    assert pictures.as_csv({"x": values}).splitlines() == ["x", *cells]


def test_an_estimate_takes_three_columns_of_a_csv():
    rows = [{"n": 1}, {"n": 2, "loss": Estimate(0.1 + 0.2, 0.25, 0.35, 0.02, 9)}]
    assert pictures.as_csv(rows) == "n,loss,loss_low,loss_high\n1,,,\n2,0.3,0.25,0.35\n"
