"""Games of Connect Four against OpenSpiel's searches. Both sides run UCT with a solver."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
import pyspiel
from open_spiel.python.algorithms import mcts

import bats_core as bats

C = 2.0  # the default of OpenSpiel's own example, for payoffs from -1 to 1
SECONDS, ROUNDS = 0.05, 500  # for a move
GAMES = {"python": 300, "cpp": 600}


class TimeIsUp(Exception):
    pass


class Clocked(mcts.MCTSBot):
    """OpenSpiel's search in Python has no clock, so this ends it between two rounds."""

    def _apply_tree_policy(self, root: Any, state: Any) -> Any:
        if root.children and perf_counter() > self.deadline:
            raise TimeIsUp(root)
        return super()._apply_tree_policy(root, state)

    def step(self, state: Any) -> int:
        self.deadline = perf_counter() + SECONDS
        try:
            return super().step(state)
        except TimeIsUp as stop:
            return stop.args[0].best_child().action


def rival(name: str, game: Any, seed: int) -> Any:
    if name == "cpp":  # its first round only evaluates the root, so it gets one more
        rollout = pyspiel.RandomRolloutEvaluator(1, seed)
        return pyspiel.MCTSBot(game, rollout, C, ROUNDS + 1, 1000, True, seed + 10**6, False)
    draws = np.random.RandomState(seed)
    return Clocked(game, C, 10**9, mcts.RandomRolloutEvaluator(1, draws), random_state=draws)


def play(name: str, keeps_tree: bool, seed: int) -> tuple[float, float, float]:
    """Our score in one game, and the seconds that we and they took. The seed's parity begins."""
    game, us = pyspiel.load_game("connect_four"), seed % 2
    state, bot, spent = game.new_initial_state(), rival(name, game, seed), [0.0, 0.0]
    budget = {"rounds": ROUNDS} if name == "cpp" else {"seconds": SECONDS}
    options = {"policy": bats.UCT(c=C / 2), "solve": True, "progress": False}
    planner = bats.Planner(state, seed=seed, **options)
    while not state.is_terminal():
        started, is_theirs = perf_counter(), state.current_player() != us
        if is_theirs:
            action = bot.step(state)
        elif keeps_tree:
            action = planner.run(**budget).best_action
        else:
            fresh = 100 * seed + len(state.history())
            action = bats.plan(state, seed=fresh, **budget, **options).best_action
        chosen = perf_counter()
        spent[is_theirs] += chosen - started
        if keeps_tree:
            planner.play(action)
            spent[0] += perf_counter() - chosen
        state.apply_action(action)
    return (1 + state.returns()[us]) / 2, *spent


def matches() -> dict[str, float]:
    """Our mean score, half its 95% interval, and our time as a multiple of theirs."""
    figures = {"seconds": SECONDS, "rounds": ROUNDS}
    with ProcessPoolExecutor(2) as pool:
        for name, games in GAMES.items():
            for side in "plan", "Planner":
                played = pool.map(partial(play, name, side == "Planner"), range(games))
                scores, ours, theirs = np.array([*played]).T
                figures |= {
                    f"{name}/{side}/games": games,
                    f"{name}/{side}/score": scores.mean(),
                    f"{name}/{side}/error": 1.96 * scores.std(ddof=1) / games**0.5,
                    f"{name}/{side}/time": ours.sum() / theirs.sum(),
                }
    return figures
