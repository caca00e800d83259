"""What a search reports as proved, and what `solve=True` makes of it, against exact play."""

import itertools
import math
import os
import random
from contextlib import suppress
from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pyspiel
import pytest
from toy_games import POLICIES, Nim, Written, long_way, noisy, value

import bats_core as bats
from bats_book.games import Solution, TicTacToe

UCT = bats.UCT()


def random_game(draws, depth, player, players):
    if depth == 0 or draws.random() < 0.15:
        return draws.choice([-1, 0, 0, 1, round(draws.uniform(-1, 1), 2)])
    moves = [0.2, 0.3, 0.5] if player == -1 else range(draws.choice([1, 2, 3]))
    return player, {k: random_game(draws, depth - 1, draws.choice(players), players) for k in moves}


def worth(state):
    return value(state, {}, key=lambda each: repr(each.game))


def size(game):
    return sum(1 + size(each) for each in game[1].values()) if isinstance(game, tuple) else 0


def games(players, count=25):
    draws = random.Random(0)
    for _ in range(count):
        mover = draws.choice([each for each in players if each != -1])
        below = (random_game(draws, 4, draws.choice(players), players) for _ in range(3))
        yield Written((mover, dict(enumerate(below)))), -1 if mover else 1


KINDS = pytest.mark.parametrize("players", [[0], [0, 1], [0, -1], [0, 1, -1]], ids=str)


@KINDS
@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("limit", [1, 7])
def test_a_solver_is_exact_and_gives_no_node_a_second_round(players, policy, limit):
    for state, sign in games(players):
        options = {"max_moves": 5, "reward_range": (-limit, limit)}
        found = bats.plan(state, policy, 10**4, solve=True, **options)
        assert found.rounds <= size(state.game)
        assert found.proved[found.best_action] == pytest.approx(sign * worth(state))
        assert found.line[0] == found.best_action
        for action in found.line:
            if state.current_player() != -1:
                assert worth(state.child(action)) == pytest.approx(worth(state))
            state = state.child(action)
        assert state.is_terminal()


@KINDS
@pytest.mark.parametrize("solve", [False, True])
def test_whatever_is_proved_on_the_way_is_true_and_gets_no_more_rounds(players, solve):
    proofs = 0
    for state, sign in games(players):
        planner = bats.Planner(state, UCT, solve=solve)
        before = planner.run(1)
        for _ in range(12):
            found = planner.run(3)
            for k, payoff in enumerate(before.proved):
                if payoff is not None:
                    proofs += 1
                    assert found.proved[k] == pytest.approx(sign * worth(state.child(k)))
                    assert not solve or found.visits[k] == before.visits[k]
            before = found
    assert proofs > 100


def test_a_proved_payoff_is_the_games_own_number():
    for player, proved in (0, (0.2, -0.7, 0.0)), (1, (-0.2, 0.7, 0.0)):
        found = bats.plan(Written((player, {"a": 0.2, "b": -0.7, "c": 0})), UCT, 3)
        assert repr(found.proved) == repr(proved)


def test_a_solved_position_takes_no_more_rounds():
    planner = bats.Planner(Nim(10), UCT, solve=True)
    found = planner.run(seconds=1000)
    assert found.proved[0] == 1 and repr(planner.run(1000)) == repr(found)


@pytest.mark.parametrize("policy", [UCT, bats.PUCT(), bats.FlatUCB()], ids=repr)
def test_it_never_gives_a_game_of_tic_tac_toe_away(policy):
    solution, draws = Solution(TicTacToe()), random.Random(0)
    for board in draws.sample([each for each in solution.misleading if each.count(".") < 8], 12):
        planner = bats.Planner(board, policy, solve=True)
        while not planner.state.is_terminal():
            found = planner.run(10**4)
            assert solution.is_right(planner.state, found.best_action)
            planner.play(draws.choice([found.best_action, *found.actions]))


@pytest.mark.parametrize(
    "name", ["pig(winscore=3,horizon=4,diceoutcomes=3)", "nim(pile_sizes=2;4)"]
)
def test_openspiels_games_are_solved(name):
    state = pyspiel.load_game(name).new_initial_state()
    found = bats.plan(state, UCT, 10**5, solve=True)
    exact = value(state, {}, key=lambda each: tuple(each.history()))
    assert found.proved[found.actions.index(found.best_action)] == pytest.approx(exact)


@pytest.mark.parametrize("player", [0, 1])
@pytest.mark.parametrize(("guess", "best"), [(-0.5, "draw"), (0.5, "on")])
def test_a_proved_draw_stands_against_the_mean_of_an_open_move(guess, best, player):
    sign = -1 if player else 1
    state = Written((player, {"draw": 0, "on": long_way(sign * guess, 1 - player, 30)}))
    found = bats.plan(state, UCT, 50, solve=True)
    assert (found.visits, found.best_action) == ((1, 49), best)


def test_keeping_off_the_proved_moves_does_not_bias_a_mean():
    deep = long_way(-0.8, 1, 30)
    turns = {"dice": (-1, {0.75: 0.4, 0.25: deep}), "choice": (0, {"stop": 0.2, "on": deep})}
    for turn, exact in ("dice", 0.1), ("choice", 0.2):
        found = bats.plan(Written((0, {turn: turns[turn]})), UCT, 400, solve=True)
        assert found.means[0] == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("chance", [0.3, 0.99, 1 - 1e-9])
@pytest.mark.parametrize("gamble", [None, (1, {"a": None, "b": 1}), long_way(None, 1, 4)])
def test_noise_from_a_generator_proves_nothing_however_rare(gamble, chance, solve):
    for seed in range(5):
        state = noisy((0, {"gamble": gamble, "sure": 0.5}), chance, seed)
        found = bats.plan(state, UCT, 150, solve=solve, seed=seed)
        assert (found.proved, found.rounds) == ((None, 0.5), 150)


@pytest.mark.parametrize("solve", [False, True])
def test_nor_does_noise_from_a_source_that_cannot_be_seen(solve):
    class Hidden(Written):
        def child(self, action):
            return Hidden(self.game[1][action])

        def returns(self):
            return [-1 if os.urandom(1)[0] < 8 else 1]  # 1,000 times 1 has odds of 10^-14

    assert bats.plan(Hidden((0, {"a": 0})), UCT, 5, solve=solve).proved == (None,)


@pytest.mark.parametrize("policy", [UCT, bats.FlatUCB(width=0.1)], ids=repr)
def test_a_solver_does_not_close_a_move_whose_prize_is_rare(policy):
    for seed in range(6):
        state = noisy((0, {"risky": None, "safe": -0.999}), 0.02, seed)
        assert bats.plan(state, policy, 1500, solve=True).visits[0] == 1499


class Settings:
    coins = np.random.default_rng(0)


@pytest.mark.parametrize("in_sight", [True, False])
def test_a_solver_does_not_try_one_noisy_end_after_another_until_one_passes(in_sight):
    out_of_sight = [[random.Random(0).random]]

    class Lucky(Written):
        def child(self, action):
            return Lucky(self.game[1][action])

        def returns(self):
            if in_sight:
                return [float(Settings.coins.random() < 1 - 1e-9)]
            return [float(out_of_sight[0][0]() < 0.99)]

    for seed in range(5):
        found = bats.plan(Lucky(long_way(0, 0, 9)), UCT, 400, solve=True, seed=seed)
        assert (found.proved, found.rounds) == ((None, None), 400)


def test_noise_that_stayed_hidden_for_long_has_the_other_ends_asked_for_longer():
    asks = {200: itertools.count(), 2000: itertools.count()}  # by the one that pays less

    class Lapsing(Written):
        def child(self, action):
            return Lapsing(action)

        def returns(self):
            return [float(next(asks[self.game]) != self.game)]

    state = Lapsing((0, asks))
    search = bats.Planner(state, UCT, solve=True, reward_range=(0, 2))._search
    search.random = SimpleNamespace(choice=min)
    for _ in range(2):
        search.play_round()
        search.prover.confirm(deadline=math.inf)
    assert [end.is_proved for end in search.root.children] == [False, False]


def lucky_walk(draw, when):
    """Three moves, and a payoff that the move `when` draws, or else the first `returns()`."""

    class Walk:
        def __init__(self, moves=0, luck=None):
            self.moves, self.luck = moves, luck

        def current_player(self):
            return 0

        def legal_actions(self):
            return [0, 1]

        def child(self, action):
            return Walk(self.moves + 1, draw() if self.moves + 1 == when else self.luck)

        def is_terminal(self):
            return self.moves == 3

        @cached_property
        def payoff(self):
            return float(self.luck if when else draw())

        def returns(self):
            return [self.payoff]

    return Walk()


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("when", [1, 2, 3, None])
def test_a_payoff_that_is_drawn_once_and_kept_proves_nothing_however_rare(when, solve):
    state = lucky_walk(lambda: random.random() < 1 - 1e-12, when)
    found = bats.plan(state, UCT, 200, solve=solve)
    assert (found.proved, found.rounds) == ((None, None), 200)


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("when", [1, 3, None])
def test_nor_does_one_that_takes_a_whole_block_of_numpys_numbers(when, solve):
    np.random.random()  # noqa: NPY002 (312 more bring it back to this place in its block)
    state = lucky_walk(lambda: np.random.random(312).min() < 0.5, when)  # noqa: NPY002
    assert bats.plan(state, UCT, 200, solve=solve).proved == (None, None)


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("when", [1, 2, 3, None])
def test_nor_does_one_from_a_source_that_cannot_be_seen(when, solve):
    answered = 0
    for seed in range(30):
        coins = iter(np.random.default_rng(seed).random(10**5) < 0.98)
        state = lucky_walk(coins.__next__, when)
        with suppress(TypeError):  # the referee may see it first
            assert bats.plan(state, UCT, 200, solve=solve, seed=seed).proved == (None, None)
            answered += 1
    assert answered


def test_noise_that_is_tiny_beside_the_range_is_still_noise():
    turns = itertools.cycle([1, 2])

    class Wavering(Written):
        def child(self, action):
            return Wavering(0)

        def returns(self):
            return [next(turns)]

    found = bats.plan(Wavering((0, {"a": 0})), UCT, 1, reward_range=(0, 10**12))
    assert found.proved == (None,)


@pytest.mark.parametrize("offered", [2, 3], ids=["sampled", "shuffled"])
def test_actions_that_are_new_objects_in_any_order_keep_their_proofs(offered):
    class Card:
        def __init__(self, name):
            self.name = name

    class Dealt(Written):
        def legal_actions(self):
            return [Card(name) for name in draws.sample(list(self.game[1]), offered)]

        def child(self, card):
            return Dealt(self.game[1][card.name])

    draws, last = random.Random(0), (1, dict.fromkeys("abc", 0.5))
    found = bats.plan(Dealt((0, dict.fromkeys("abc", last))), UCT, 100, solve=True)
    assert found.proved[found.actions.index(found.best_action)] == 0.5 and found.rounds < 13


def test_a_quick_proof_does_not_hide_a_wrong_range():
    for seed in range(10):
        state = Written((0, {"a": (0, {"a": 1, "b": 2}), "b": 1}))
        with pytest.raises(ValueError, match="outside reward_range"):
            bats.plan(state, UCT, 100, solve=True, seed=seed)


def test_of_two_ways_to_solve_a_puzzle_the_most_visited_is_taken():
    state = Written(
        (0, {"sure": long_way(1, 0, 12), "lucky": (0, {"a": long_way(0, 0, 12), "b": 1})})
    )
    for seed in range(20):
        found = bats.plan(state, UCT, 20, seed=seed)
        assert found.best_action == "sure" or found.visits[0] <= found.visits[1]


class Lock(NamedTuple):
    """Random digits open it once in 256 tries. Otherwise each wrong digit pays a little."""

    digits: tuple = ()
    prize: float = 1

    def current_player(self):
        return 0

    def legal_actions(self):
        return range(2)

    def child(self, digit):
        return self._replace(digits=(*self.digits, digit))

    def is_terminal(self):
        return len(self.digits) == 8

    def returns(self):
        OPENED.append(all(self.digits))
        return [self.prize if all(self.digits) else 0.5 * (1 - np.mean(self.digits))]


OPENED = []


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize("prize", [1, 0.7])
def test_a_solution_that_a_rollout_has_seen_is_played(prize, solve):
    seen = 0
    for seed in range(120):
        OPENED.clear()
        planner = bats.Planner(Lock(prize=prize), UCT, seed=seed, solve=solve)
        found = planner.run(40)
        if any(OPENED):
            seen += 1
            assert found.line == (1,) * 8 and found.proved[1] == (1 if prize == 1 else None)
            while not planner.state.is_terminal():
                planner.play(planner.run(1).best_action)
            assert all(planner.state.digits)
    assert seen > 5


def test_a_puzzle_keeps_few_of_its_rollouts():
    planner = bats.Planner(Lock(), bats.ModifiedUCT(), max_moves=8)
    planner.run(30)
    nodes = [planner._search.root]
    for node in nodes:
        nodes += filter(None, node.children)
    assert 31 < len(nodes) < 70


@pytest.mark.parametrize("other", [1, -1], ids=["an opponent", "chance"])
def test_a_rollout_that_others_had_a_hand_in_proves_nothing(other):
    luck = 0, {"on": (0, {"on": (other, {0.4: 1, 0.6: -1})})}
    for seed in range(20):
        found = bats.plan(Written((0, {"luck": luck})), UCT, 2, seed=seed, solve=True)
        assert (found.proved, found.rounds) == ((None,), 2)
