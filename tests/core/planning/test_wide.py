"""Games with many moves."""

import random

import pyspiel
import pytest
from memory import peaks
from toy_games import Written, altered

import bats_core as bats


@pytest.mark.parametrize("player", [0, 1])
@pytest.mark.parametrize("others", [-0.9, 0, 0.6])
def test_puct_finds_the_one_good_door_of_a_hundred(others, player):
    sign = -1 if player else 1
    doors = Written((player, {k: sign * (0.9 if k == 50 else others) for k in range(100)}))
    assert {bats.plan(doors, bats.PUCT(), 300, seed=k).best_action for k in range(5)} == {50}


def test_puct_finds_as_many_wins_in_one_as_openspiels():
    game, draws, ours, theirs = pyspiel.load_game("mnk(m=9,n=9,k=4)"), random.Random(0), 0, 0
    for seed in range(15):
        state, wins = game.new_initial_state(), []
        while not wins:
            state.apply_action(draws.choice(state.legal_actions()))
            wins = [move for move in state.legal_actions() if state.child(move).is_terminal()]
        rollouts, rule = pyspiel.RandomRolloutEvaluator(1, seed), pyspiel.ChildSelectionPolicy.PUCT
        bot = pyspiel.MCTSBot(game, rollouts, 2 * 1.25, 501, 1000, False, seed, False, rule)
        theirs += bot.step(state) in wins
        ours += bats.plan(state, bats.PUCT(), 500, seed=seed).best_action in wins
    assert ours >= theirs > 7


def plan_widely(rounds):
    wide = altered(legal_actions=lambda self: range(2, 1000), child=lambda self, _: type(self)(9))
    bats.plan(wide(9), bats.UCT(), rounds, evaluate=lambda state: 0)


def test_a_node_takes_no_memory_for_moves_until_it_is_searched():
    few, many = peaks(plan_widely, 10, 110)
    assert many - few < 100 * 1000
