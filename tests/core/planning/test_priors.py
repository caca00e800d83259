"""With a prior and `evaluate`, PUCT is AlphaZero's search."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import mcts
from toy_games import Nim, Written, altered

import bats_core as bats

PUCT = bats.PUCT()


def network(state):
    """Made-up weights and a made-up value, which depend on the position alone."""
    draws = random.Random(str(state.history()))
    weights = {action: draws.random() ** 3 for action in state.legal_actions()}
    value = draws.uniform(-1, 1)
    return [(a, w / sum(weights.values())) for a, w in weights.items()], [value, -value]


ADVICE = SimpleNamespace(prior=lambda s: network(s)[0], evaluate=lambda s: network(s)[1])


@pytest.mark.parametrize("c", [0.5, 1.25, 4])
@pytest.mark.parametrize("name", ["connect_four(rows=9,columns=5,x_in_row=9)", "othello"])
def test_visit_for_visit_against_openspiel(name, c):
    """Its first round evaluates the root, as ours does a move later. It starts a move at a draw."""
    start = pyspiel.load_game(name).new_initial_state()
    planner = bats.Planner(start, bats.PUCT(c), **vars(ADVICE))
    planner.play(first := planner.run(1).best_action)
    search = planner._search
    search.first_value = lambda parent, player: 0.5
    planner.run(600)
    rule = mcts.SearchNode.puct_value
    bot = mcts.MCTSBot(start.get_game(), 2 * c, 601, ADVICE, solve=False, child_selection_fn=rule)

    def nodes(ours, theirs):
        assert ours.visits == theirs.explore_count
        tried = (child for child in theirs.children if child.explore_count)
        return 1 + sum(nodes(ours.children[ours.actions.index(c.action)], c) for c in tried)

    assert nodes(search.root, bot.mcts_search(start.child(first))) == 601


def test_the_first_rounds_by_hand():
    """B = X + 2 P sqrt(p) / (1 + n), and an untried move has the mean so far, or 1/2."""
    state = Written((0, {"a": 0.2, "b": 0.9, "c": 0.5}))
    weights = {"a": 6, "b": 3, "c": 1}
    planner = bats.Planner(state, bats.PUCT(2), prior=lambda _: weights, reward_range=(0, 1))
    # The B of a and b after each round: 0.8 and 1.1, 1.05 and 1.32, 1.24 and 1.25, 1.4 and 1.2.
    visits = [(1, 0, 0), (1, 1, 0), (1, 2, 0), (1, 3, 0), (2, 3, 0)]
    assert [planner.run(1).visits for _ in visits] == visits


@pytest.mark.parametrize("weight", [1, 0.5, 1e308, 1e-320, np.float32(3), True])
def test_equal_weights_are_no_prior(weight):
    found = bats.plan(Nim(15), PUCT, 300, prior=lambda s: dict.fromkeys(s.legal_actions(), weight))
    assert repr(found) == repr(bats.plan(Nim(15), PUCT, 300))


def test_a_good_prior_finds_what_rollouts_cannot():
    def knowing(state):
        return {
            action: 1 + 99 * ((state.left - action) % 3 == 0) for action in (1, 2)[: state.left]
        }

    for left, best in (301, 1), (302, 2):
        found = bats.plan(Nim(left), PUCT, 50, prior=knowing, evaluate=lambda state: [0, 0])
        assert found.visits[best - 1] > 45


def bounds(state, **options):
    policy = bats.policy(lambda node: node.prior + (node.visits < 3))
    planner = bats.Planner(state, policy, **options)
    planner.run(30)
    return planner._search.root.bounds[0]


@pytest.mark.parametrize("form", [dict, list, iter])
def test_a_readers_policy_sees_each_share(form):
    state = Written((0, dict.fromkeys("abcd", 0)))
    assert bounds(state) == [0.25] * 4
    given = [("c", 6), ("a", 2), ("d", 0)]
    assert bounds(state, prior=lambda _: form(given)) == pytest.approx([0.25, 0, 0.75, 0])


def test_an_action_need_not_be_hashable():
    state = altered(legal_actions=lambda _: [[1], np.ones(2)], child=lambda *_: Nim(0))(1)
    weighted = bounds(state, prior=lambda s: zip(s.legal_actions(), [1, 3], strict=True))
    assert weighted == [0.25, 0.75]


def test_chance_keeps_its_own_probabilities():
    def prior(state):
        assert state.current_player() == 0
        return {"bet": 1}

    found = bats.plan(Written((0, {"bet": (-1, {0.25: 1, 0.75: 0})})), PUCT, 2000, prior=prior)
    assert found.means[0] == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize("left", [9, 7], ids=["at the root", "below it"])
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({1: 1, 2: -0.1}, "action 2 the weight -0.1"),
        ({1: math.nan}, "action 1 the weight nan"),
        ({1: math.inf}, "weight inf"),
        ({1: "1"}, "weight '1'"),
        ({1: 0, 2: 0}, "all are zero"),
        ({}, "all are zero"),
        ({1: 1, 3: 0.2}, "to 3, which is not legal"),
        ([([1], 1)], r"to \[1\], which is not legal"),
        (np.array([0.5, 0.5]), "a dict from actions to weights, or pairs"),
        (None, "a dict from actions to weights, or pairs"),
    ],
)
def test_bad_weights_are_refused_by_their_cause(given, cause, left):
    with pytest.raises((TypeError, ValueError), match=f"prior .*{cause}"):
        bats.plan(Nim(9), PUCT, 50, prior=lambda state: given if state.left == left else {1: 1})


def test_a_prior_is_a_function():
    with pytest.raises(TypeError, match="prior must be a function"):
        bats.plan(Nim(9), PUCT, 9, prior={1: 1})


def test_an_error_in_a_priors_generator_is_its_own():
    with pytest.raises(TypeError, match="unsupported operand"):
        bats.plan(Nim(9), PUCT, 9, prior=lambda state: ((a, a + "") for a in (1, 2)))
