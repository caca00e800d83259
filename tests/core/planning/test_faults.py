"""A game that `plan` cannot search gets a clear error, and no error loses a search."""

import itertools
import math
import pickle
import random
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from books import run
from toy_games import Nim, Written, altered

import bats_core as bats
from bats_core import planning
from bats_core._support.progress import is_refusal
from bats_core.games import branch, proofs

UCT = bats.UCT()


def giving(method, value, below=10):
    """Nim, in which a method gives some value once the heap is below a size."""

    def changed(self, *action):
        return value if self.left < below else getattr(Nim, method)(self, *action)

    return altered(**{method: changed})(9)


def chance(outcomes):
    player = {"current_player": lambda self: -1 if self.left < 9 else 0}
    return altered(**player, chance_outcomes=lambda self: outcomes)(9)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (Nim(0), "finished game"),
        (Nim, r"one position of a game, such as Nim\(\)"),
        (bats.Tree([0, 1]), "Tree has no method current_player or legal_actions"),
        (altered(returns=None)(3), "has no method returns$"),
        (altered(is_terminal=False)(3), "has no method is_terminal$"),
        (giving("current_player", -2), "simultaneous moves"),
        (giving("current_player", -2, below=3), "simultaneous moves"),
        (giving("current_player", 2, below=3), "one player or two.*got 2"),
        (giving("current_player", "X"), "must be 0 or 1.*got 'X'"),
        (Written((-1, {0.75: 1, 0.25: 0})), "chance moves at this state"),
        (giving("current_player", -1, below=9), "no method chance_outcomes"),
        (giving("legal_actions", [], below=4), "is empty, but is_terminal"),
        (giving("legal_actions", None), "must give a list of actions, got None"),
        (giving("child", None), "returned None"),
        (giving("child", None, below=5), "returned None"),
        (altered(child=lambda self, action: self)(3), "returned the same one"),
        (altered(child=lambda self, action: Nim.child(self, 0))(3), "not ended after.*10,000"),
        (giving("returns", [5, -5]), r"payoff 5.0, outside reward_range=\(-1, 1\)"),
        (giving("returns", [math.nan, 0]), "payoff nan, outside"),
        (altered(returns=lambda self: [self.player, 0])(9), "always to have the same sum"),
        (giving("returns", [1, math.nan]), "always to have the same sum"),
        (giving("returns", [1]), r"returns\(\) gave one number"),
        (altered(current_player=lambda _: 1, returns=lambda _: [1])(3), "only one player.*be 0"),
        (giving("current_player", np.int64(3)), "got 3$"),
        (giving("legal_actions", np.ones(9, int)), "legal_actions.*mask"),
        (giving("legal_actions", [0.0, 1.0, 1.0]), "legal_actions.*mask"),
        (giving("legal_actions", np.array([True, False])), "legal_actions.*mask"),
        (giving("legal_actions", range(10**30), below=5), "legal_actions.*over 1,000,000"),
        (giving("legal_actions", [1] * (10**6 + 1)), "legal_actions.*over 1,000,000"),
        (chance(itertools.repeat((1, 0))), "chance_outcomes.*over 1,000,000"),
        (giving("returns", [1, 0, -1]), "one player or two, but this game has 3"),
        (giving("returns", -1), "each player's payoff, got -1"),
        (giving("child", (3, 1)), r"new state.*returned \(3, 1\)"),
        (giving("returns", None), "each player's payoff, got None"),
        (giving("returns", ["1", "-1"]), "each player's payoff"),
        (giving("returns", []), "each player's payoff"),
        (chance([(1, 0.5), (1, 0.4)]), "add up to 1"),
        (chance([(1, 1.5), (1, -0.5)]), "add up to 1"),
        (chance([(1, math.nan)]), "add up to 1"),
        (chance([1, 2]), "must list pairs"),
        (chance([]), "must list pairs"),
    ],
)
def test_a_faulty_game_is_refused_by_its_cause(state, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        bats.plan(state, UCT, 1)
        bats.plan(state, UCT, 50)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"policy": bats.UCT}, "policy must be"),
        ({"policy": bats.BAST([1, 1]), "max_moves": 9}, "lists 2 values.*max_moves=9"),
        ({"policy": bats.policy(lambda node: math.sqrt(-node.visits))}, "math domain error"),
        ({"rounds": 0}, "rounds must be"),
        ({"seed": -1}, "seed must be"),
        ({"evaluate": 0.5}, "evaluate must be a function"),
        ({"evaluate": lambda state: [2, -2]}, "evaluate gave the payoff 2.0, outside"),
        ({"evaluate": lambda state: None}, "evaluate must give a list"),
        ({"reward_range": (1, 1)}, "reward_range must be a pair"),
        ({"max_moves": 4}, "max_moves=4"),
        ({"progress": "no"}, "progress must be"),
    ],
)
def test_a_bad_argument_is_refused_by_its_name(arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        bats.plan(**{"state": Nim(9), "policy": UCT, "rounds": 50} | arguments)


def test_a_game_may_use_all_of_max_moves_and_round_off_its_payoff():
    found = bats.plan(Written((0, {"a": (0, {"b": 0.1 + 0.2})})), UCT, 9, reward_range=(0, 0.3))
    assert found.means == (0.3,)
    assert bats.plan(Nim(4), UCT, 200, max_moves=4).best_action == 1


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ConnectionError])
@pytest.mark.parametrize("method", ["child", "legal_actions", "is_terminal", "returns"])
def test_an_error_in_the_game_carries_the_search(kind, method):
    calls = itertools.count()

    def fragile(self, *action):
        if next(calls) == 300:
            raise kind
        return getattr(Nim, method)(self, *action)

    with pytest.raises(kind) as caught:
        bats.plan(altered(**{method: fragile})(10), UCT, 2000)
    so_far = caught.value.plan
    assert 0 < so_far.rounds < 1000
    assert f"with {so_far.rounds} rounds" in caught.value.__notes__[0]

    sent = pickle.loads(pickle.dumps(caught.value)).plan  # as from another process
    assert sent.visits == so_far.visits
    with pytest.raises(ValueError, match="pickled"):
        sent.resume()
    whole = so_far.resume()
    assert (whole.rounds, whole.best_action) == (2000, 1)


@pytest.mark.parametrize("policy", [UCT, bats.policy(lambda node: random.random())], ids=repr)
def test_a_frozen_exception_carries_the_search(policy):
    @dataclass(frozen=True)
    class Offline(Exception):
        pass

    def fragile(state):
        if next(calls) == 30:
            raise Offline
        return [0, 0]

    calls = itertools.count()
    with pytest.raises(Offline) as caught:
        bats.plan(Nim(99), policy, 50, evaluate=fragile)
    assert (caught.value.plan.rounds, caught.value.plan.resume().rounds) == (30, 50)
    assert "resume()" in caught.value.__notes__[0]


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the process's memory")
def test_running_out_of_memory_loses_no_search():
    script = (
        "import resource, psutil, bats_core as b, toy_games as t\n"
        "wide = t.altered(legal_actions=lambda s: range(2, 300), child=lambda s, a: type(s)(9))\n"
        "search = lambda n: b.plan(wide(9), b.PUCT(0), n, evaluate=lambda s: 1, progress=False)\n"
        "search(9)\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**7, -1))\n"
        "try: search(10**8)\n"
        "except MemoryError as error: print(error.plan.rounds)"
    )
    where = sys.modules["toy_games"].__file__.removesuffix("toy_games.py")
    assert int(run(sys.executable, "-c", script, PYTHONPATH=where)) > 100


def test_an_error_that_had_no_room_for_its_traceback_is_no_refusal():
    assert not is_refusal(MemoryError())


def test_a_refusal_keeps_the_search_but_does_not_advise_to_resume_it():
    with pytest.raises(ValueError, match="max_moves=7") as caught:
        bats.plan(Nim(9), UCT, 500, max_moves=7)
    (note,) = caught.value.__notes__
    assert caught.value.plan.rounds and "error.plan" in note and "resume" not in note


def test_no_move_is_recommended_before_the_first_round_is_over():
    with pytest.raises(ZeroDivisionError) as caught:
        bats.plan(Nim(9), UCT, 10, evaluate=lambda state: 1 / 0)
    assert (caught.value.plan.best_action, caught.value.plan.rounds) == (None, 0)


def faults(planner, node, depth=0):
    """The nodes whose count is not their children's and their own one, or whose B is stale."""
    children = [child for child in node.children if child]
    for child in children:
        yield from faults(planner, child, depth + 1)
    if node.actions and node.visits - sum(child.visits for child in children) not in (0, 1):
        yield node
    if not node.actions:
        return
    if node.proof != node.proof_of_children():
        yield node
    kept = [*map(list, node.bounds)]
    planner.update_bounds(node, range(len(node.actions)), depth + 1)
    if kept != list(node.bounds):
        yield node


@pytest.mark.parametrize(
    ("state", "solve"),
    [(Nim(5), False), (Nim(8), True), (altered(current_player=lambda self: 0)(7), True)],
    ids=["a game", "solving it", "a puzzle"],
)
def test_ctrl_c_at_any_line_leaves_a_tree_that_is_whole(state, solve):
    def interrupt_at(stop):
        lines = itertools.count()

        def trace(frame, event, _):
            if frame.f_code.co_filename in (planning.__file__, branch.__file__, proofs.__file__):
                if event == "line" and next(lines) == stop:
                    raise KeyboardInterrupt
                return trace

        return trace

    options = {"max_moves": 9, "solve": solve, "reward_range": (-2, 2)}
    for stop in range(1200, 1700):  # more than a round
        before = sys.gettrace()
        sys.settrace(interrupt_at(stop))
        try:
            with pytest.raises(KeyboardInterrupt) as caught:
                bats.plan(state, bats.BAST(bats.exponential(1)), 16, **options)
        finally:
            sys.settrace(before)
        planner = caught.value.plan._go_on.func.__self__._search
        assert caught.value.plan.resume().rounds == planner.root.visits == 16
        assert not list(faults(planner, planner.root))
