"""The plain loop and its fast twin play the same rounds, and a rule needs no compiler."""

import math

import numpy as np
import pytest

import bats_core as bats
from bats_core.fixed import fast, loop
from bats_core.policies.base import Shape
from bats_core.policies.node import Node


@bats.policy
def reads_everything(node):
    own = node.mean + 0.5**node.depth + math.sqrt(math.log(node.parent_visits) / node.visits)
    return min(node.children + 0.01 * node.height, own)


@bats.policy
def reads_variance(node):
    return node.mean + math.sqrt(node.variance / node.visits) + node.prior / node.visits


POLICIES = [
    bats.UCT(),
    bats.UCT("sqrt", c=0.3),
    bats.PUCT(),
    bats.PUCT(base=100),
    bats.ModifiedUCT(),
    bats.FlatUCB(),
    bats.FlatUCB(interval="kl"),
    bats.BAST(bats.exponential(7)),
    bats.BAST(bats.exponential(0), interval="kl", width=0.2),
    reads_variance,
    reads_everything,
]
TREES = {
    "one level": bats.Tree([0.4, 0.6]),
    "function": bats.Tree.from_function(bats.paper_function, 10),
    "chain": bats.Tree.chain(7),
    "many ties": bats.Tree(np.random.default_rng(0).integers(0, 3, 64) / 2, "exact"),
    "deep": bats.Tree.from_function(bats.paper_function, 17),
}
RESULTS = "trajectory visits means bounds regret_curve pseudo_regret_curve hitting_time"


def assert_same(one, other):
    for name in [*RESULTS.split(), "bound_margin", "first_violation"]:
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), name)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("tree", TREES)
@pytest.mark.parametrize(("ties", "watch"), [("random", False), ("first", True), ("last", True)])
def test_the_twins_agree_in_every_round(policy, tree, ties, watch, monkeypatch):
    def played():
        options = {"ties": ties, "check_bounds": watch, "trajectory": True}
        return bats.search(TREES[tree], policy, 40_000, seed=1, **options)

    twin, chosen = fast.twin, []
    monkeypatch.setattr(fast, "twin", lambda *both: chosen.append(twin(*both)) or chosen[-1])
    quick = played()
    assert chosen[-1] in (fast.play_upwards, fast.play_in_pairs)
    monkeypatch.setattr(fast, "twin", lambda rule, problem: loop.play)
    assert_same(played(), quick)


@pytest.mark.parametrize("policy", POLICIES[:-2], ids=repr)
def test_the_plain_loop_is_ordinary_python(policy, monkeypatch):
    compiled = bats.search(TREES["function"], policy, 200, trajectory=True)
    monkeypatch.setattr("bats_core.fixed.search.COMPILING", False)
    uncompiled = bats.search(TREES["function"], policy, 200, trajectory=True)
    assert uncompiled.trajectory.tolist() == compiled.trajectory.tolist()
    assert uncompiled.bounds == pytest.approx(compiled.bounds, rel=1e-12)


def c(events):
    return math.sqrt(2 * math.log(events * 4 * 5 / 0.05) / 4)


@pytest.mark.parametrize("rounds", [2, 100])  # the count beyond the rule's table, and within it
@pytest.mark.parametrize(
    ("policy", "by_hand"),
    [
        (bats.UCT(), 0.25 + math.sqrt(2 * math.log(9) / 4)),
        (bats.PUCT(c=2), 0.25 + 3 / 5),
        (bats.ModifiedUCT(), 0.25 + (2 + math.sqrt(2)) * c(2 * 7) + 1 / 4),
        (bats.FlatUCB(), 9),
        (bats.BAST([1, 0.5]), 0.25 + 0.5 + c(7)),
        (reads_everything, 0.25 + 0.5 + math.sqrt(math.log(9) / 4)),
    ],
    ids=repr,
)
def test_python_can_call_a_rules_bound(policy, by_hand, rounds):
    node = Node(0.25, 4, 9, depth=1, height=1, children=9, total=1, variance=0.1, prior=0.5)
    rule = policy._rule(Shape.of(bats.Tree([0.5] * 4)), rounds)
    assert rule.bound(node) == pytest.approx(by_hand)
