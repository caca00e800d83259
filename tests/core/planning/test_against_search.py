"""Given a whole tree and the same random numbers, `plan` plays the same leaves as `search`."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from toy_games import POLICIES, Written

import bats_core as bats
from bats_core.games.branch import Branch
from bats_core.games.rules import Game
from bats_core.planning import Search
from bats_core.policies.base import Shape, game_rule

ROUNDS = 400


class TreeState:
    """A tree as a game. It pays from the draws that `search` uses, and logs its leaves."""

    def __init__(self, tree, draws, log, leaf=0, depth=0):
        self.tree, self.draws, self.log, self.leaf, self.depth = tree, draws, log, leaf, depth

    def current_player(self):
        return self.depth % 2 if self.tree.minimax else 0

    def legal_actions(self):
        return range(self.tree.arity)

    def child(self, action):
        leaf = self.leaf * self.tree.arity + action
        return TreeState(self.tree, self.draws, self.log, leaf, self.depth + 1)

    def is_terminal(self):
        return self.depth == self.tree.depth

    def returns(self):
        mean, draw = self.tree.means[self.leaf], self.draws[len(self.log), 1]
        self.log.append(self.leaf)
        payoff = mean if self.tree.rewards == "exact" else float(draw < mean)
        return [payoff, -payoff]


def whole(game, state, depth=0):
    node = Branch(state)
    if not node.over:
        node.open(game, depth)
    node.children = [whole(game, state.child(action), depth + 1) for action in node.actions]
    return node


class Whole(Search):
    """A round goes on to a leaf, through nodes that it has not visited yet."""

    def select(self):
        path, moves = [self.root], []
        while not path[-1].over:
            moves.append(self.choose(path[-1]))
            path.append(path[-1].children[moves[-1]])
        return path, moves

    def first_value(self, parent, player):
        return 0.0  # PUCT's on a fixed tree


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize(
    ("arity", "depth", "minimax"), [(2, 5, False), (3, 3, False), (3, 3, True)]
)
def test_leaf_for_leaf(policy, arity, depth, minimax):
    cases = itertools.product(["exact", "bernoulli"], {"first": min, "last": max}.items())
    for seed, (rewards, (ties, pick)) in enumerate(cases):
        means = np.random.default_rng(100 + seed).random(arity**depth)
        tree, leaves = bats.Tree(means, rewards, arity=arity, minimax=minimax), []
        state = TreeState(tree, np.random.default_rng(seed).random((ROUNDS, 2)), leaves)
        game = Game(state, (0, 1), depth, None, None)
        planner = Whole(game, whole(game, state), policy, SimpleNamespace(choice=pick), False, 0)
        planner.rule = game_rule(policy, Shape.of(tree), ROUNDS)
        for _ in range(ROUNDS):
            planner.play_round()

        run = bats.search(tree, policy, ROUNDS, seed=seed, ties=ties, trajectory=True)
        assert leaves == run.trajectory.tolist()
        assert [child.visits for child in planner.root.children] == run.visits[
            tree.level(1)
        ].tolist()


def naive_search(game, bonus, rounds, estimate):
    """A growing search for one player. It recomputes all from the list of rounds."""
    played = []
    for _ in range(rounds):
        line, node = (), game

        def bound(child, siblings):
            own = [x for seen, x in played if seen[: len(child)] == child]
            parents = [x for seen, x in played if seen[: len(child) - 1] == child[:-1]]
            mean = np.mean(own) if own else max(np.mean(parents or 0), 0.5)
            return mean + bonus(len(own), len(parents), siblings)

        while isinstance(node, tuple):
            line = max(((*line, a) for a in node[1]), key=lambda c: bound(c, len(node[1])))
            node = node[1][line[-1]]
            if not any(seen == line for seen, _ in played):
                break
        played.append((line, estimate if isinstance(node, tuple) else node))
    return tuple(sum(line[0] == action for line, _ in played) for action in game[1])


@pytest.mark.parametrize(
    ("policy", "bonus"),
    [
        (bats.UCT(), lambda n, p, k: math.sqrt(2 * math.log(p) / n) if n else math.inf),
        (bats.PUCT(2), lambda n, p, k: 2 / k * math.sqrt(p) / (1 + n)),
    ],
)
def test_growth_and_uneven_branching_match_a_naive_search(policy, bonus):
    wide = 0, {"a": 0.11, "b": 0.23, "c": (0, {"x": 0.97, "y": 0.31}), "d": 0.05, "e": 0.43}
    written = 0, {"wide": wide, "end": 0.57, "narrow": (0, {"only": (0, {"p": 0.2, "q": 0.71})})}
    for rounds in 5, 30, 150:
        planner = bats.Planner(
            Written(written), policy, reward_range=(0, 1), evaluate=lambda _: 0.47
        )
        planner._search.random = SimpleNamespace(choice=min)
        assert planner.run(rounds).visits == naive_search(written, bonus, rounds, 0.47)
