"""OpenSpiel's games as they are, against exact play."""

import random

import pyspiel
import pytest
from toy_games import POLICIES, value

import bats_core as bats

UCT = bats.UCT()


def after(name, *actions):
    state = pyspiel.load_game(name).new_initial_state()
    for action in actions:
        state.apply_action(action)
    return state


def wandered(name, moves, seed):
    """A state some random moves into a game, at which no chance moves."""
    state, draws = after(name), random.Random(seed)
    while not state.is_terminal() and (len(state.history()) < moves or state.is_chance_node()):
        state.apply_action(draws.choice(state.legal_actions()))
    return state


@pytest.mark.parametrize("policy", [UCT, bats.PUCT(), bats.FlatUCB(width=0.25)], ids=repr)
@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("tic_tac_toe", 4),
        ("connect_four(rows=3,columns=3,x_in_row=3)", 2),
        ("nim(pile_sizes=1;2;3)", 1),
        ("dots_and_boxes(num_rows=1,num_cols=2)", 2),  # a box earns another move
        ("pig(winscore=3,horizon=4,diceoutcomes=3)", 1),  # chance
        ("catch(rows=4,columns=3)", 2),  # one player, after chance
        ("deep_sea(size=5)", 0),
    ],
)
def test_it_plays_as_well_as_an_exact_solver(name, moves, policy):
    def key(state):
        return tuple(state.history())

    known, choices = {}, 0
    for seed in range(8):
        state = wandered(name, moves, seed)
        if not state.is_terminal():
            values = {a: value(state.child(a), known, key) for a in state.legal_actions()}
            choices += len(set(values.values())) > 1
            found = bats.plan(state, policy, 3000, seed=seed)
            assert values[found.best_action] == pytest.approx(value(state, known, key)), state
    assert choices  # some move was wrong


def test_the_mean_nears_the_exact_value_of_a_game_of_chance():
    state = after("pig(winscore=3,horizon=4,diceoutcomes=3)")
    found = bats.plan(state, bats.UCT(c=0.5), 20_000)
    exact = value(state, {}, lambda state: tuple(state.history()))
    assert abs(exact) > 0.2
    assert found.means[found.actions.index(found.best_action)] == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("name", ["chess", "go(board_size=9)", "backgammon", "2048"])
def test_each_policy_takes_a_large_game_and_leaves_its_state(name, policy):
    state = wandered(name, 2, 0)
    before = state.serialize()
    found = bats.plan(state, policy, 5)
    assert found.best_action in found.actions == tuple(state.legal_actions())
    assert state.serialize() == before


def test_evaluate_may_play_on_in_its_state():
    def first_moves(state):
        while not state.is_terminal():
            state.apply_action(state.legal_actions()[0])
        return state.returns()

    state = after("tic_tac_toe", 0, 4, 1)
    assert bats.plan(state, UCT, 500, evaluate=first_moves).best_action == 2
    assert state.history() == [0, 4, 1]


@pytest.mark.parametrize("solve", [False, True])
@pytest.mark.parametrize(
    ("name", "moves"),
    [("tic_tac_toe", 4), ("connect_four(rows=3,columns=3,x_in_row=3)", 4), ("nim", 5)],
)
def test_a_compiled_game_is_not_asked_for_its_proofs_again(name, moves, solve, monkeypatch):
    state, asked = wandered(name, moves, seed=0), []

    def returns(self):
        asked.append(1)
        return pyspiel_returns(self)

    pyspiel_returns = type(state).returns
    monkeypatch.setattr(type(state), "returns", returns)
    found = bats.plan(state, UCT, 300, solve=solve)
    assert set(found.proved) != {None} and len(asked) == found.rounds


def test_a_wrapper_that_passes_names_on_is_not_bypassed():
    class Drawn:
        def __init__(self, inner):
            self.inner = inner

        def __getattr__(self, name):
            return getattr(vars(self).get("inner"), name)

        def child(self, action):
            return Drawn(self.inner.child(action))

        def returns(self):
            return [0, 0]

    assert set(bats.plan(Drawn(after("tic_tac_toe")), UCT, 50).means) == {0}


def test_the_range_and_the_length_are_the_games_own():
    @bats.policy
    def heights(node):
        return node.mean if node.depth + node.height == 97 or not node.height else float("nan")

    found = bats.plan(after("cliff_walking", 1, 1, 1), heights, 30)
    assert all(-199 <= mean <= -9 for mean in found.means)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("kuhn_poker", "kuhn_poker has hidden information"),
        ("phantom_ttt", "hidden information"),
        ("blackjack", "hidden information"),
        ("goofspiel", "simultaneous moves"),
        ("matrix_rps", "simultaneous moves"),
        ("pig(players=3)", "one player or two, but this game has 3"),
        ("stones_and_gems", "draws its own chance events"),
        ("backgammon", "chance moves at this state"),
    ],
)
def test_a_game_of_another_kind_is_refused(name, cause):
    with pytest.raises(ValueError, match=cause):
        bats.plan(after(name), UCT, 10)


def test_a_game_in_place_of_its_state_is_refused():
    with pytest.raises(TypeError, match=r"game.new_initial_state\(\)"):
        bats.plan(pyspiel.load_game("tic_tac_toe"), UCT, 10)
