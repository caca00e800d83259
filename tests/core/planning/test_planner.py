"""A planner goes on where it stopped, keeps what lies below a move, and keeps time."""

import gc
import itertools
import math
import pickle
import random
import statistics
import weakref
from types import SimpleNamespace

import numpy as np
import pyspiel
import pytest
from toy_games import POLICIES, Nim, Written, altered, long_way

import bats_core as bats
from bats_core import planner as planners
from bats_core import planning
from bats_core.games import proofs, referee

UCT = bats.UCT()


@bats.policy
def thompson(node):
    return random.betavariate(1 + node.total, 1 + node.visits - node.total)


def pig():
    return pyspiel.load_game("pig(winscore=8,horizon=9,diceoutcomes=3)").new_initial_state()


def nodes_of(node, line=()):
    yield line, node
    for action, child in zip(node.actions, node.children, strict=True):
        if child:
            yield from nodes_of(child, (*line, action))


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("policy", [*POLICIES, thompson], ids=repr)
@pytest.mark.parametrize("start", [lambda: Nim(24), pig], ids=["nim", "pig"])
def test_two_runs_are_one_long_one(start, policy, solve, monkeypatch):
    monkeypatch.setattr(planning, "FIRST_STAGE", 70)
    twice, once = (bats.Planner(start(), policy, max_moves=30, solve=solve) for _ in range(2))
    assert twice.run(100).rounds == 100
    random.random()
    assert repr(twice.run(100)) == repr(once.run(200))


@pytest.mark.parametrize("policy", [UCT, bats.PUCT(), thompson], ids=repr)
def test_a_policy_without_a_risk_searches_as_in_plan(policy):
    planner = bats.Planner(Nim(20), policy, seed=3)
    planner.run(500)
    assert repr(planner.run(700)) == repr(bats.plan(Nim(20), policy, 1200, seed=3))


def test_the_risks_of_all_nodes_and_stages_add_up_to_beta_at_most():
    search, risk, stages = bats.Planner(Nim(9), bats.FlatUCB(0.05))._search, 0, 0
    while search.earlier < 10**12:
        search.make_rule()
        assert search.horizon > search.earlier
        risk += search.horizon * 0.05 / search.rule.interval.events  # a new node in each round
        search.earlier, stages = search.horizon, stages + 1
    assert risk == pytest.approx(0.05 * stages / (stages + 1))


def test_a_long_game_goes_through_those_stages():
    planner = bats.Planner(Nim(60), bats.FlatUCB(), evaluate=lambda state: [0, 0])
    for _ in range(3):
        planner.run(700)
        planner.play(1)
    assert planner._search.rule.interval.events == 4000 * 3 * 4


@pytest.mark.parametrize("start", [lambda: Nim(30), pig], ids=["nim", "pig"])
def test_a_move_keeps_just_the_tree_below_it(start):
    planner, draws, kept = bats.Planner(start(), UCT), random.Random(1), 0
    while not planner.state.is_terminal():
        if planner.state.current_player() != -1:
            planner.run(200)
        action = draws.choice(planner.state.legal_actions())
        before = dict(nodes_of(planner._search.root))
        below = {line[1:]: node.visits for line, node in before.items() if line[:1] == (action,)}
        planner.play(action)
        after = {line: node.visits for line, node in nodes_of(planner._search.root)}
        assert after == (below or {(): 0})
        kept += len(below) > 20
    assert kept > 1


def test_the_result_counts_the_rounds_that_were_kept():
    planner = bats.Planner(Nim(30), UCT)
    kept = planner.run(100).visits[0] - 1  # its first visit went no further
    planner.play(1)
    assert (planner.state, planner.run(50).rounds) == (Nim(29, 1), kept + 50)


def test_depth_and_height_count_from_the_new_position():
    planner = bats.Planner(Nim(20), bats.policy(lambda n: n.depth + n.height / 100), max_moves=20)
    planner.run(60)
    planner.play(planner.run(1).best_action)
    for line, node in nodes_of(planner._search.root):
        depth = len(line) + 1
        for k, child in enumerate(node.children):
            if child and not child.over:
                assert node.bounds[node.player][k] == depth + (19 - depth) / 100


def test_what_is_dropped_is_freed_at_once():
    states, alive = weakref.WeakSet(), []
    planner = bats.Planner(Nim(999), UCT, evaluate=lambda state: states.add(state) or [0, 0])
    gc.disable()
    try:
        for _ in range(60):
            found = planner.run(100)
            planner.play(found.best_action)
            alive.append(len(states))
    finally:
        gc.enable()
    assert 0 < alive[-1] <= max(alive) < 150


def test_it_may_start_where_chance_moves_and_says_what_cannot_be_done():
    planner = bats.Planner(Written((-1, {0.3: (0, {"a": 1, "b": 0}), 0.7: 0})), UCT)
    with pytest.raises(ValueError, match="chance moves at this state"):
        planner.run(9)
    with pytest.raises(ValueError, match=r"'a' is not legal here.*0\.3, 0\.7"):
        planner.play("a")
    planner.play(0.3)
    assert planner.run(9).best_action == "a"
    planner.play("a")
    with pytest.raises(ValueError, match="finished game"):
        planner.run(9)
    with pytest.raises(ValueError, match="the game is over"):
        planner.play("a")


@pytest.mark.parametrize("spelt", [float, np.int64])
def test_an_equal_action_is_the_same_move(spelt):
    planner = bats.Planner(Nim(9), UCT)
    planner.play(spelt(2))
    assert repr(planner.state) == repr(Nim(7, 1))


def test_one_may_play_on_in_openspiels_state():
    state = pyspiel.load_game("tic_tac_toe").new_initial_state()
    planner = bats.Planner(state, UCT, solve=True)
    for action in 0, 3, 1, 4:
        state.apply_action(action)
        planner.play(action)
        planner.state.apply_action(8)
    assert planner.run(500).line == (2,)


class Heap:
    """Nim, with a method that changes a position."""

    current_player, legal_actions = Nim.current_player, Nim.legal_actions
    is_terminal, returns = Nim.is_terminal, Nim.returns

    def __init__(self, left, player=0, history=None):
        self.left, self.player, self.history = left, player, history

    def take(self, action):
        self.left, self.player = self.left - action, 1 - self.player

    def child(self, action):
        if self.history is not None:
            self.history.append(action)
        return Heap(self.left - action, 1 - self.player, self.history)


def test_a_position_that_was_changed_by_hand_is_refused_and_left():
    planner = bats.Planner(state := Heap(9), UCT)
    state.take(1)
    for call in planner.run, planner.play:
        with pytest.raises(ValueError, match="only play"):
            call(1)
    assert state.left == 8


def test_a_shared_history_is_put_back_and_refused():
    state = Heap(9, history=[])
    with pytest.raises(TypeError, match="shares with its parent"):
        bats.Planner(state, UCT).run(50)
    assert state.history == []


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ConnectionError])
@pytest.mark.parametrize("solve", [False, True])
def test_an_error_loses_nothing(kind, solve):
    calls = itertools.count()

    def fragile(self):
        if next(calls) == 40:
            raise kind
        return Nim.returns(self)

    planner = bats.Planner(altered(returns=fragile)(40), UCT, solve=solve)
    planner.run(30)
    with pytest.raises(kind) as caught:
        planner.run(70)
    assert caught.value.plan.rounds == 40
    assert pickle.loads(pickle.dumps(caught.value.plan)).line == caught.value.plan.line
    assert planner.run(10).rounds == 50
    assert caught.value.plan.resume().rounds == 100


def test_a_move_that_fails_changes_nothing():
    planner = bats.Planner(Nim(9), UCT, prior=lambda state: {1: state.left - 7})
    planner.run(1)
    with pytest.raises(ValueError, match="all are zero"):
        planner.play(2)
    assert (planner.state, planner.run(1).rounds) == (Nim(9), 2)


def test_a_policy_sees_the_variance_of_each_players_rewards():
    paid, noise = {"a": [], "b": []}, random.Random(0)

    class Coins(Written):
        def child(self, action):
            return Coins(action)

        def returns(self):
            paid[self.game].append(payoff := noise.random() ** 2 if self.game == "a" else 0.1)
            return [payoff, -payoff]

    for player in 0, 1:
        for each in paid.values():
            each.clear()
        policy = bats.policy(lambda node: node.variance + 100 * (node.visits < 50))
        search = bats.Planner(Coins((player, paid)), policy, reward_range=(0, 1))._search
        for _ in range(150):
            search.play_round()
        spread, none = search.root.bounds[player]
        assert spread == pytest.approx(statistics.pvariance(paid["a"])) and 0 <= none < 1e-15


@pytest.fixture
def clock(monkeypatch):
    """It stands still, but for a second that the slow methods of a game each take."""
    clock = SimpleNamespace(now=0)
    for module in planners, proofs, referee:
        monkeypatch.setattr(module, "perf_counter", lambda: clock.now)

    def slow(*names):
        def method(name):
            def call(self, *action):
                clock.now += 1
                return getattr(Nim, name)(self, *action)

            return call

        return altered(**{name: method(name) for name in names})

    clock.slow = slow
    return clock


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("seconds", [0.1, 20, 300])
@pytest.mark.parametrize(("name", "left"), [("returns", 2), ("returns", 50), ("child", 18)])
def test_a_search_ends_within_a_round_of_its_time(clock, name, left, seconds, solve):
    found = bats.plan(clock.slow(name)(left), UCT, seconds=seconds, solve=solve)
    assert found.rounds and found.best_action
    assert clock.now <= seconds + (left if name == "child" else 2)  # 2: a round, and an answer
    assert clock.now >= seconds or (solve and found.proved != (None, None))


@pytest.mark.parametrize("policy", [*POLICIES, thompson], ids=repr)
def test_the_rounds_repeat_a_search_that_had_a_clock(clock, policy):
    found = bats.plan(clock.slow("returns")(60), policy, seconds=200, seed=None, max_moves=60)
    again = bats.Planner(Nim(60), policy, seed=found.seed, max_moves=60).run(found.rounds)
    assert found.rounds == 200 and repr(found) == repr(again)


def test_the_new_rounds_repeat_a_whole_game_against_a_clock(clock):
    timed, counted = (bats.Planner(state, UCT) for state in (clock.slow("returns")(60), Nim(60)))
    for seconds in 40, 25, 60:
        found = timed.run(seconds=seconds)
        assert found.new_rounds == seconds and repr(counted.run(seconds)) == repr(found)
        for planner in timed, counted:
            planner.play(found.best_action)
    assert found.rounds > 60


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("seconds", [60, 10**5])
def test_slow_payoffs_never_cost_the_move_and_with_time_they_show_its_proof(clock, seconds, solve):
    for seed in range(3):
        planner = bats.Planner(clock.slow("returns")(5), bats.FlatUCB(), seed=seed, solve=solve)
        found = planner.run(40, seconds=seconds)
        again = bats.Planner(Nim(5), bats.FlatUCB(), seed=seed, solve=solve).run(found.rounds)
        assert found.line == again.line and found.best_action == 2
        assert found.proved[1] == (1 if solve and seconds > 60 else None)


def test_a_solver_sees_slow_payoffs_draw(clock):
    class Slow(Written):
        def child(self, action):
            clock.now += 1
            return Slow(self.game[1][action])

        def returns(self):
            clock.now += 1
            return [random.random() * 0 if self.game is None else self.game]

    found = bats.plan(Slow((0, {"on": (0, {"on": None}), "off": -0.5})), UCT, 30, solve=True)
    assert (found.visits, found.proved) == ((29, 1), (None, -0.5))
    # Here no proof of the whole position has the noisy end asked again before the search is over.
    state = Slow((0, {"on": (0, {"on": None}), "off": long_way(-1, 0, 30)}))
    assert bats.plan(state, UCT, 30, solve=True).visits[0] > 15


def test_a_run_of_no_rounds_gives_the_search_so_far():
    planner = bats.Planner(Nim(9), UCT)
    assert planner.run(0).best_action is None
    assert repr(planner.run(50)) == repr(planner.run(0))


def test_whichever_of_rounds_and_seconds_ends_first_decides(clock):
    planner = bats.Planner(clock.slow("returns")(60), UCT)
    assert [planner.run(n, seconds=20).rounds for n in (10, 30)] == [10, 30]


def test_a_search_with_a_clock_still_checks_the_game(clock):
    def child(self, action):
        clock.now += 1
        return Nim.child(self, draws.choice(Nim.legal_actions(self)))

    draws = random.Random(0)
    with pytest.raises(TypeError, match="different positions"):
        bats.plan(altered(child=child)(25), UCT, seconds=3000)


def test_the_time_that_an_error_left_is_resumed(clock):
    def fragile(state):
        clock.now += 1
        return [0, 1 / (clock.now - 31) * 0]

    with pytest.raises(ZeroDivisionError) as caught:
        bats.plan(Nim(99), UCT, seconds=50, evaluate=fragile)
    clock.now += 1000
    assert caught.value.plan.resume().rounds == 49


def test_slow_payoffs_are_not_asked_for_long_only_to_show_a_proof(clock):
    found = bats.plan(clock.slow("returns")(1), UCT, 10)
    assert (clock.now, found.proved) == (11, (None,))


@pytest.mark.parametrize("seconds", [0, -1, math.nan, "1", True])
def test_bad_seconds_are_refused(seconds):
    with pytest.raises((TypeError, ValueError), match="seconds must be"):
        bats.plan(Nim(9), UCT, seconds=seconds)


def test_a_search_needs_rounds_or_seconds():
    for call in lambda: bats.plan(Nim(9), UCT), bats.Planner(Nim(9), UCT).run:
        with pytest.raises(TypeError, match="rounds, or seconds"):
            call()
