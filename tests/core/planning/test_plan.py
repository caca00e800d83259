"""What `plan` finds in games small enough to solve by hand."""

import gc
import math
import pickle
import random
import sys
import weakref
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from books import run
from memory import peaks
from toy_games import POLICIES, Nim, Written, altered, value

import bats_core as bats
from bats_core._support import progress
from bats_core.games.branch import Branch
from bats_core.games.rules import Game

UCT = bats.UCT()
LEARNERS = [p for p in POLICIES if not isinstance(p, bats.ModifiedUCT)]  # it needs far more rounds
# After "bait" most replies lose, but one wins.
BAIT = 0, {"bait": (1, {"a": 1, "b": 1, "c": 1, "d": -1}), "safe": (1, {"a": 0.2, "b": 0.3})}


@pytest.mark.parametrize("policy", LEARNERS, ids=repr)
@pytest.mark.parametrize(
    ("game", "best"),
    [
        (BAIT, "safe"),
        ((1, {"high": 0.5, "low": (0, {"a": -0.6, "b": -0.9})}), "low"),
        ((0, {"again": (0, {"bad": -1, "good": 0.9}), "stop": 0.2}), "again"),  # two moves in a row
        ((0, {"bet": (-1, {0.2: 1, 0.8: -0.8}), "stay": 0.1}), "stay"),
        ((0, {"bet": (-1, {0.9: 1, 0.1: -1, 0.0: "never"}), "stay": 0.1}), "bet"),
    ],
    ids=["opponent", "player 1", "twice", "bad odds", "good odds"],
)
def test_each_policy_finds_the_best_move(policy, game, best):
    assert bats.plan(Written(game), policy, 3000, max_moves=2).best_action == best


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("player", [0, 1])
def test_a_win_at_once_is_taken(policy, player):
    win, deep = -1 if player else 1, 0
    for _ in range(12):
        deep = player, {"a": deep, "b": deep}
    game = player, {"long": deep, "win": win, "lose": -win}
    assert bats.plan(Written(game), policy, 100, max_moves=13).best_action == "win"


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_a_game_thousands_of_moves_long(policy):
    found = bats.plan(Nim(6000), policy, 20, max_moves=6000)
    assert found.rounds == 20 and all(-1 <= mean <= 1 for mean in found.means if mean == mean)


def test_a_tree_deeper_than_pythons_recursion_limit():
    corridor = altered(legal_actions=lambda self: [1])(sys.getrecursionlimit() + 1)
    found = bats.plan(corridor, UCT, corridor.left + 1, evaluate=lambda state: [1, -1])
    assert found.means == (1.0,)


def test_modified_uct_takes_turns_where_its_coefficients_would_overflow():
    assert bats.plan(Nim(40), bats.ModifiedUCT(), 100, max_moves=10_000).visits == (50, 50)


def test_bast_without_smoothness_is_flat_ucb_also_where_games_end_early():
    def visits(policy):
        return bats.Planner(Nim(7), policy, max_moves=7).run(2000).visits

    assert visits(bats.BAST(bats.exponential(math.inf))) == visits(bats.FlatUCB())


def test_one_list_of_smoothness_serves_a_game_as_it_gets_shorter():
    found = [bats.plan(Nim(7), bats.BAST([0.3] * n), 300, max_moves=7).visits for n in (7, 42)]
    assert found[0] == found[1]


@pytest.mark.parametrize("kind", [float, np.int64, np.bool_])
def test_a_player_is_any_kind_of_0_or_1(kind):
    state = altered(current_player=lambda self: kind(self.player))(7)
    assert bats.plan(state, UCT, 300).visits == bats.plan(Nim(7), UCT, 300).visits


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("width", [0, 0.25, 1])
@pytest.mark.parametrize("kind", [bats.FlatUCB, partial(bats.BAST, [1] * 14)])
def test_with_fixed_payoffs_every_bound_is_true_at_any_width(kind, width, solve):
    def margins(node):
        for move, child in enumerate(node.children):
            if child:
                reward = (1 + value(child.state, {}, key=repr)) / 2
                yield from (node.bounds[0][move] - reward, node.bounds[1][move] - (1 - reward))
                yield from margins(child)

    def least_margin(policy):
        planner = bats.Planner(Nim(14), policy, max_moves=14, solve=solve)
        least = math.inf
        for _ in range(2):
            planner.run(40 if solve else 400)
            planner.play(1)
            least = min(least, *margins(planner._search.root))
        return least

    assert least_margin(kind(width=width)) >= 0 > least_margin(bats.BAST([0] * 14, width=0))


def test_chance_passes_up_the_mean_of_its_childrens_bounds():
    seen = Branch(Written((-1, {0.25: 1, 0.75: 0})))
    seen.open(Game(Nim(1), None, 9, None, None), 1)
    seen.bounds[0][:] = 2.0, 1.0
    assert seen.bound_of_children(0, solve=False) == 1.25


def test_means_are_in_the_games_units_and_for_the_mover():
    game = {"a": 30, "b": -10}
    for player, means in (0, (30, -10)), (1, (-30, 10)):
        found = bats.plan(Written((player, game)), UCT, 50, reward_range=(-20, 70))
        assert found.means == pytest.approx(means) and found.actions == ("a", "b")
    assert str(bats.plan(Written((0, game)), UCT, 2, reward_range=(-20, 70))).splitlines() == [
        "action     visits       mean     proved",
        "'a'             1     30.000         30",
        "'b'             1    -10.000        -10",
        "best action: 'a'",
    ]


def test_tiny_payoffs_are_not_printed_as_zero():
    assert "-0.0001" in str(bats.plan(Written((0, {"a": -1e-4})), UCT, 1))


def test_an_untried_move_has_no_mean_and_is_not_chosen():
    found = bats.plan(Written((0, {"a": -0.9, "b": -0.9})), UCT, 1)
    assert math.isnan(found.means[found.visits.index(0)])
    assert found.best_action == found.actions[found.visits.index(1)]


@pytest.mark.parametrize("in_tree", [False, True])
def test_chance_keeps_to_its_probabilities(in_tree):
    state = Written((0, {"bet": (-1, {0.3: 1, 0.7: 0})}))
    if in_tree:
        mean = bats.plan(state, UCT, 2000).means[0]
    else:
        mean = np.mean([bats.plan(state, UCT, 1, seed=s, max_moves=2).means for s in range(2000)])
    assert mean == pytest.approx(0.3, abs=0.04)  # four standard errors


@pytest.mark.parametrize("kind", [tuple, iter, np.array, dict.fromkeys, set])
def test_actions_come_in_any_collection(kind):
    state = altered(legal_actions=lambda self: kind([1, 2][: self.left]))(7)
    assert bats.plan(state, UCT, 300).visits == bats.plan(Nim(7), UCT, 300).visits


@pytest.mark.parametrize("wrap", [lambda n: [n], lambda n: np.array([n, 0]), lambda n: {0: n}])
def test_an_action_need_not_be_hashable_or_comparable(wrap):
    state = altered(
        legal_actions=lambda self: [wrap(n) for n in Nim.legal_actions(self)],
        child=lambda self, action: Nim.child(self, action[0]),
    )(5)
    assert bats.plan(state, UCT, 500).best_action[0] == 2


@pytest.mark.parametrize("form", [list, tuple, np.array, np.float32])
def test_evaluate_takes_the_place_of_rollouts(form):
    def perfect(state):
        assert not state.is_terminal()
        return form([1, -1] if (state.left % 3 != 0) == (state.player == 0) else [-1, 1])

    for player in 0, 1:
        found = bats.plan(Nim(10**9 + 1, player), UCT, 2, evaluate=perfect)
        assert (found.best_action, found.means) == (2, (-1, 1))


@pytest.mark.parametrize("form", [float, np.float32, lambda x: np.array([[x]]), lambda x: [x]])
def test_one_number_from_evaluate_will_do_for_a_lone_player_only(form):
    alone = altered(current_player=lambda self: 0)(99)
    assert bats.plan(alone, UCT, 9, evaluate=lambda state: form(0.5)).means == (0.5, 0.5)
    for player in 0, 1:
        with pytest.raises(ValueError, match=r"evaluate gave one number.*\[v, -v\]"):
            bats.plan(Nim(99, player), UCT, 1, evaluate=lambda state: form(0.5))


def test_chance_moves_before_evaluate_is_asked():
    def own_number(state):
        assert state.current_player() == 0
        return next(iter(state.game[1]))

    dice = -1, {0.25: (0, {0.8: 0}), 0.75: (-1, {0.4: (0, {0.0: 0}), 0.6: -1})}
    state = Written((0, {"roll": dice}))
    means = [bats.plan(state, UCT, 1, evaluate=own_number, seed=k).means for k in range(1000)]
    assert np.mean(means) == pytest.approx(0.25 * 0.8 - 0.75 * 0.6, abs=0.1)  # four errors


@pytest.mark.parametrize("player", [0, 1])
@pytest.mark.parametrize(("loss", "win"), [(0, 1), (0, 64), (-3, -1), (10**6, 10**6 + 0.1)])
def test_payoffs_may_have_any_constant_sum(loss, win, player):
    scored = altered(returns=lambda self: [win, loss] if self.player else [loss, win])(8, player)
    found = bats.plan(scored, UCT, 300, reward_range=(loss, win))
    usual = bats.plan(Nim(8, player), UCT, 300)
    assert (found.best_action, found.visits) == (2, usual.visits)
    shares = (np.array(found.means) - loss) / (win - loss)
    assert shares == pytest.approx((1 + np.array(usual.means)) / 2)


def test_a_win_of_one_point_gives_the_same_search_with_no_reward_range():
    scored = altered(returns=lambda self: [1, 0] if self.player else [0, 1])(8)
    assert bats.plan(scored, UCT, 300).visits == bats.plan(Nim(8), UCT, 300).visits


def test_an_action_that_is_listed_twice_counts_once():
    class Move(tuple):
        pass

    twice = altered(legal_actions=lambda self: [2, 1, 2, 2] if self.left > 1 else [1])(8)
    found = bats.plan(twice, UCT, 500)
    assert (found.actions, found.best_action) == ((2, 1), 2)
    kinds = altered(legal_actions=lambda self: [(1,), Move([1])], child=lambda self, _: Nim(0))(1)
    assert len(bats.plan(kinds, UCT, 9).actions) == 2


@pytest.mark.parametrize(
    "policy",
    [bats.ModifiedUCT(), bats.BAST(bats.linear(0.1)), bats.BAST([1] * 9), POLICIES[-1]],
    ids=repr,
)
def test_a_policy_that_reads_the_depth_needs_max_moves(policy):
    with pytest.raises(ValueError, match="max_moves"):
        bats.plan(Nim(9), policy, 9)
    assert bats.plan(Nim(9), policy, 9, max_moves=9).rounds == 9


def test_a_policy_that_only_looks_for_leaves_does_not():
    @bats.policy
    def cautious(node):
        return random.random() + (node.mean if node.height == 0 else 2**-node.depth)

    assert bats.plan(Nim(9), cautious, 9).rounds == 9


def test_an_evaluate_that_counts_as_false_is_still_used():
    class EmptyCache(dict):
        def __call__(self, state):
            return 0.5, -0.5

    assert bats.plan(Nim(9), UCT, 2, evaluate=EmptyCache()).means == (0.5, 0.5)


@bats.policy
def thompson(node):
    return random.betavariate(1 + node.total, 1 + node.visits - node.total)


@pytest.mark.parametrize("policy", [UCT, bats.FlatUCB(), thompson], ids=repr)
def test_the_seed_fixes_the_search_and_other_streams_stay(policy):
    before = random.getstate()
    first, again, other = (bats.plan(Nim(20), policy, 200, seed=s).means for s in (1, 1, 2))
    assert first == again != other
    assert random.getstate() == before


def test_evaluate_may_search_too():
    def deeper(state):
        mean = max(bats.plan(state, thompson, 4).means)
        return [-mean, mean] if state.player else [mean, -mean]

    assert bats.plan(Nim(9), thompson, 10, evaluate=deeper).rounds == 10


def test_a_set_of_actions_gives_one_search_in_every_process():
    script = (
        "import bats_core as b, toy_games as t\n"
        "class S(t.Written):\n  def legal_actions(self): return set(self.game[1])\n"
        "print(b.plan(S((0, dict.fromkeys('abcdefgh', 0))), b.UCT(), 3))"
    )
    where = {"PYTHONPATH": sys.modules["toy_games"].__file__.removesuffix("toy_games.py")}
    first, second = (run(sys.executable, "-c", script, PYTHONHASHSEED=s, **where) for s in "12")
    assert first == second


def test_a_policy_has_the_arithmetic_that_it_has_in_search():
    @bats.policy
    def leaves_first(node):
        return 1 / node.height  # inf at a finished game

    found = bats.plan(Written((0, {"on": (0, {"a": 0}), "end": 0})), leaves_first, 10, max_moves=2)
    assert found.visits == (1, 9)


def test_a_round_adds_one_node_of_a_fixed_size():
    built = []
    bats.plan(Nim(10**6), UCT, 500, evaluate=lambda state: built.append(state) or [0, 0])
    assert len(built) == 500

    few, many = peaks(partial(bats.plan, Nim(60), UCT), 500, 2000)
    assert 3 < many / few < 5 and few < 500 * 1000


def test_the_tree_is_freed_as_soon_as_the_search_is_over():
    states = weakref.WeakSet()
    gc.disable()
    try:
        found = bats.plan(Nim(99), UCT, 50, evaluate=lambda state: states.add(state) or [0, 0])
        assert found.rounds == 50 and not states
    finally:
        gc.enable()


def test_a_long_search_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0)
    bats.plan(Nim(5), UCT, 10, progress=False)
    assert capsys.readouterr().err == ""
    bats.plan(Nim(5), UCT, 10)
    assert "round" in capsys.readouterr().err


def test_a_result_is_plain_data():
    found = bats.plan(Nim(5), UCT, 100)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(replace(found)) == repr(found)
    assert repr(found).startswith("Plan(best_action=2, actions=(1, 2), visits=(")
