"""`best_action` never goes against what the tree has proved, and noise proves nothing."""

import random

import pytest
from toy_games import POLICIES, Written, altered, long_way, noisy, value

import bats_core as bats

FLAT = bats.FlatUCB()


def random_game(draws, depth, player):
    if depth == 0 or draws.random() < 0.2:
        return draws.choice([-1, -1, 0, 0.5, 1, 1])
    moves = [0.25, 0.75] if player == -1 else range(draws.choice([2, 3]))
    players = [0, 0, 1, 1, -1]
    return player, {move: random_game(draws, depth - 1, draws.choice(players)) for move in moves}


def known(node, state, unseen):
    """Player 0's payoff under perfect play, if all that the search has not built pays `unseen`."""
    if node is None:
        return unseen
    if state.is_terminal():
        return state.game
    moves, children = state.legal_actions(), node.children or [None] * 3
    values = [known(c, state.child(m), unseen) for m, c in zip(moves, children, strict=False)]
    if state.current_player() == -1:
        return sum(p * each for p, each in zip(moves, values, strict=True))
    return min(values) if state.current_player() else max(values)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("player", [0, 1])
def test_the_visits_are_overruled_just_where_the_tree_proves_them_wrong(policy, player):
    draws, sign, overruled = random.Random(0), -1 if player else 1, 0
    for seed in range(120):
        state = Written((player, {k: random_game(draws, 3, 1 - player) for k in range(3)}))
        planner = bats.Planner(state, policy, max_moves=4, seed=seed)
        found = planner.run(draws.choice([3, 10, 40]))
        ends = [
            sorted(sign * known(child, state.child(k), unseen) for unseen in (-1, 1))
            for k, child in enumerate(planner._search.root.children)
        ]
        beaten = [any(low >= most and high > least for low, high in ends) for least, most in ends]
        assert not beaten[found.best_action]
        ranks = [(n, mean if n else 0) for n, mean in zip(found.visits, found.means, strict=True)]
        favourite = ranks.index(max(ranks))
        assert (found.best_action != favourite) == beaten[favourite]
        exact = [sign * value(state.child(k), {}, key=lambda s: repr(s.game)) for k in range(3)]
        assert exact[found.best_action] >= exact[favourite]
        overruled += beaten[favourite]
    assert overruled


@pytest.mark.parametrize("chance", [0.3, 0.9, 0.99])
@pytest.mark.parametrize("gamble", [None, (1, {"a": None, "b": 1}), (0, {"a": None, "b": -1})])
def test_a_lucky_payoff_is_no_win(gamble, chance):
    for seed in range(20):
        state = noisy((0, {"gamble": gamble, "sure": long_way(1)}), chance, seed)
        assert bats.plan(state, FLAT, 100, seed=seed).best_action == "sure"


def test_an_unlucky_payoff_is_no_loss():
    for seed in range(40):
        found = bats.plan(noisy((0, {"a": None, "b": None}), 0.5, seed), FLAT, 1, seed=seed)
        assert found.visits[found.actions.index(found.best_action)] == 1


def test_a_sure_win_counts_in_a_game_with_noise_elsewhere():
    for seed in range(20):
        state = noisy((0, {"gamble": None, "long": long_way(None), "win": 1}), 0.9, seed)
        assert bats.plan(state, FLAT, 100, seed=seed).best_action == "win"


def test_a_random_serial_number_costs_no_win():
    class Numbered(Written):
        def child(self, action):
            child = Numbered(self.game[1][action])
            child.serial = random.random()
            return child

    found = bats.plan(Numbered((0, {"long": long_way(0), "win": 1})), FLAT, 100)
    assert (found.best_action, found.visits) == ("win", (99, 1))


def test_a_proof_that_the_game_will_not_repeat_counts_only_once_it_does():
    allowed = [100]

    class Rationed(Written):
        def child(self, action):
            return Rationed(self.game[1][action])

        def returns(self):
            allowed[0] -= 1
            if allowed[0] < 0:
                raise ConnectionError
            return super().returns()

    planner = bats.Planner(Rationed((0, {"long": long_way(0), "win": 1})), FLAT)
    found = planner.run(100)
    assert (found.best_action, found.proved) == ("long", (None, None))
    allowed[0] = 10**6
    assert planner.run(0).best_action == "win"


@pytest.mark.parametrize("player", [0, 1])
def test_a_win_of_one_point_needs_no_reward_range(player):
    scored = altered(
        legal_actions=lambda self: [1, 2, 30][: 3 if self.left == 30 else min(self.left, 2)],
        returns=lambda self: [1, 0] if self.player else [0, 1],
    )
    found = bats.plan(scored(30, player), FLAT, 100)
    assert (found.best_action, found.visits[2], found.means[2]) == (30, 1, 1)
