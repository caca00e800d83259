"""What an exercise's check says."""

import math

import pytest

import bats_core as bats
from bats_book import exercises

TREE = bats.Tree([0.6, 0.5, 0.1, 0.9], "exact", ties="first")


def verdict(capsys, judge, *arguments):
    exercises.check(judge)(*arguments)
    return capsys.readouterr().out


def test_the_first_wrong_choice_is_told_with_both_bounds(capsys):
    """Rounds 1 to 3 take LL, RL and LR. Then L has the mean 0.55, and R has 0.1 and one visit."""
    said = verdict(capsys, exercises.same_choices, bats.UCT(c=0), bats.UCT(c=2), TREE, 50)
    left, right = 0.55 + 2 * math.sqrt(math.log(3) / 2), 0.1 + 2 * math.sqrt(math.log(3))
    assert said.splitlines() == [
        "Not yet: we tried it on a test tree of 4 leaves. "
        "In round 4 your rule took leaf 0, but the branch to leaf 3 had the larger bound.",
        f"  taken (depth 1, visits 2, mean 0.55): B should be {left:.5g}, and yours is 0.55",
        f"  other (depth 1, visits 1, mean 0.1): B should be {right:.5g}, and yours is 0.1",
    ]


def test_siblings_that_are_leaves_are_named_as_such(capsys):
    tree = bats.Tree([0.2, 0.9, 0.8], "exact", arity=3, ties="first")
    said = verdict(capsys, exercises.same_choices, bats.UCT(c=0), bats.UCT(c=9), tree, 50)
    assert "In round 5 your rule took leaf 1, but leaf 2 had the larger bound" in said


@pytest.mark.parametrize(("shift", "word"), [(1e-14, "Right."), (1e-3, "Not yet:")])
def test_only_rounding_may_break_a_tie(shift, word, capsys):
    mine = bats.policy(lambda node: node.mean - shift * node.visits)
    tree = bats.Tree([0.5, 0.5], "exact", ties="first")
    assert verdict(capsys, exercises.same_choices, mine, bats.UCT(c=0), tree, 9).startswith(word)


@pytest.mark.parametrize(
    ("answer", "word"),
    [
        (lambda node: node.mean, "Right."),
        (bats.UCT(), "Right."),
        (lambda node: None, "Not yet:"),
        (None, "Not yet:"),
    ],
)
def test_a_policy_is_whatever_gives_each_node_a_number(answer, word, capsys):
    assert verdict(capsys, exercises.as_policy, answer).startswith(word)


def test_a_readers_own_error_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        exercises.check(lambda f: f())(lambda: 1 / 0)
