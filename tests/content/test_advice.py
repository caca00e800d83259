"""The race chapter's advice says what its benchmark found."""

import ast
import importlib
import json
from unittest import mock

import numpy as np
import pytest
from books import ROOT
from chapters import NOTEBOOKS

import bats_core as bats

RACE = NOTEBOOKS["07_race"]
MEASURED = json.loads((ROOT / "book" / "measurements" / "advice.json").read_bytes())


@pytest.fixture
def advice(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("advice")


@pytest.fixture
def page(advice):
    return advice.advice_page


def test_the_chapters_list_agrees_with_the_record(page):
    (cell,) = (each for each in RACE.content["cells"] if each["id"] == "advice")
    assert cell["source"] == page.advice(MEASURED)


def test_each_call_on_the_page_makes_the_policy_that_was_measured(advice, page):
    for test in page.TESTS.values():
        tree = advice.problem(test.kind, 4, 0)
        names = {"bats": bats, "delta": [1] * 4 if tree.minimax else bats.examples.spreads(tree)}
        with mock.patch.object(advice, "tune", lambda kind, name: MEASURED["tuned"][kind][name]):
            for label in *test.advised, *test.rivals:
                typed = eval(page.call(MEASURED, label, test.kind, "bats.").strip("`"), names)
                assert typed == advice.policy(*advice.entrant(label, test.kind), tree)


@pytest.mark.parametrize("name", ["hidden", "kl", "kl, flat", "costly"])
def test_advice_for_many_rounds_per_leaf_loses_only_with_fewer_than_it_wins_with(name, page):
    found = [(page.per_leaf(each), result) for each, result in page.outcomes(MEASURED, name)]
    least = min(rounds for rounds, result in found if result)
    assert all(rounds < least for rounds, result in found if result is False)


def test_the_advice_s_other_fixed_words_follow_from_the_record(page):
    def results(name, keep=lambda contest: True):
        return {result for each, result in page.outcomes(MEASURED, name) if keep(each)}

    def ratios(name):
        return [page.ratio(each, name) for each, _ in page.outcomes(MEASURED, name)]

    for name in "start", "start, needle", "start, sea":
        assert results(name, lambda contest: contest["budget"] < 10**6) == {True}
    assert False in results("start, sea")  # "in a long search a safer rule can overtake it"
    for name in "lower c", "smooth", "hoeffding", "hoeffding, flat", "game", "game, BAST":
        assert True in results(name) and False not in results(name), name
    assert results("game, modified") == {True, None}
    assert results("few rounds", lambda contest: page.per_leaf(contest) < 10) == {True}
    for name in "tuned", "retune":  # "neither side is ahead everywhere", "no one factor"
        assert {True, False} <= results(name), name
    assert ratios("still lower c")[0] < 1 < ratios("still lower c")[-1]  # "for short searches"
    assert ratios("game").count(None) > len(ratios("game")) / 2  # "in most contests"
    assert MEASURED["tuned"]["sea"]["Flat UCB"] == min(MEASURED["grid"])


def test_a_contest_is_won_by_every_pair_and_lost_by_one(page):
    def contest(budget, *intervals):
        pairs = "Flat UCB, tuned - UCT, tuned", "Flat UCB, tuned - PUCT, tuned"
        differences = dict(zip(pairs, intervals, strict=True))
        return {"kind": "needle", "depth": 1, "budget": budget, "differences": differences}

    ahead, close, behind = (-2, -1), (-1, 1), (1, 2)
    contests = [contest(4, ahead, behind), contest(20, ahead, close), contest(60, ahead, ahead)]
    found = page.outcomes({"contests": contests}, "hidden")
    assert [result for _, result in found] == [False, None, True]
    assert page.where(found, True).endswith("about 30 or more")
    assert page.where(found, False).endswith("about 2 or fewer")
    assert page.where(found, None) == "in 1 of the 3 contests"


@pytest.mark.parametrize("kind", ["landscape", "needle", "sea", "bright", "game"])
def test_the_record_is_what_the_benchmark_measures(kind, advice, monkeypatch):
    """The smallest contest of each kind, with the recorded tuning."""
    recorded = next(each for each in MEASURED["contests"] if each["kind"] == kind)
    monkeypatch.setattr(advice, "tune", lambda kind, name: MEASURED["tuned"][kind][name])
    monkeypatch.setattr(advice, "BUDGETS", (recorded["budget"],))
    found = advice.measure(kind, recorded["depth"], recorded["budget"])
    assert found["losses"] == pytest.approx(recorded["losses"], rel=1e-6)


def test_the_benchmarks_landscapes_are_of_the_chapters_kind_but_not_its_own(advice):
    (cell,) = (each for each in RACE.content["cells"] if "def landscapes" in each["source"])
    names = {"np": np, "bats": bats} | RACE.values()
    exec(ast.unparse(ast.parse(cell["source"]).body[0]), names)
    for needle in False, True:
        theirs = dict(names["landscapes"](6, needle))
        assert np.array_equal(theirs[3].means, advice.landscape(3, 6, needle).means)
    assert max(theirs) < min(advice.PRACTICE) <= max(advice.PRACTICE) < advice.FIRST_TEST
