"""A `child` that draws, or changes its parent, is refused. One that only looks odd is not."""

import copy
import gc
import itertools
import random
import threading
from array import array
from collections import Counter, deque, namedtuple
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pyspiel
import pytest
from toy_games import Nim, altered

import bats_core as bats
from bats_core.games.referee import Referee
from bats_core.games.result import result

UCT = bats.UCT()


class Walk:
    """One player adds 0, 1 or 2 to a score, which shows only at the end."""

    def __init__(self, left, score=0):
        self.left, self.score = left, score

    def current_player(self):
        return 0

    def legal_actions(self):
        return [0, 1, 2]

    def child(self, action):
        child = copy.copy(self)
        child.left -= 1
        child.step(action)
        return child

    def step(self, action):
        self.score += action

    def is_terminal(self):
        return self.left == 0

    def returns(self):
        return [self.score % 3 / 2]


def walk(**methods):
    return type("Altered", (Walk,), methods)


def adding(amount):
    return lambda self, action: setattr(self, "score", self.score + amount(self, action))


DICE = np.random.default_rng(0)
DRAWING = {
    "at the end": walk(step=adding(lambda _, action: action == 2 and DICE.random() < 0.3))(1),
    "seldom": walk(step=adding(lambda _, action: action == 2 and DICE.random() < 0.95))(1),
    "hidden till the end": walk(step=adding(lambda *_: DICE.integers(6)))(30),
    "once, and early": walk(step=adding(lambda s, _: DICE.integers(6) * (s.left == 29)))(30),
    "with noisy payoffs": walk(
        step=adding(lambda *_: DICE.integers(6)),
        returns=lambda self: [self.score % 2 - DICE.random() / 10],
    )(5),
    "the odds of a noisy payoff": walk(
        step=adding(lambda *_: DICE.integers(2)),
        returns=lambda self: [int(DICE.random() < 0.25 + self.score / 2)],
    )(1),
    "a hand": walk(
        step=lambda self, card: vars(self).update(score=DICE.integers(6), played=card),
        returns=lambda self: [self.played % 2],
        legal_actions=lambda self: [self.score + 5, self.score + 6],
    )(5),
    "who moves": altered(child=lambda s, a: type(s)(s.left - a, int(DICE.integers(2))))(20),
}


@pytest.mark.parametrize("name", DRAWING)
def test_a_child_that_draws_is_refused(name):
    for seed in range(10):
        with pytest.raises(TypeError, match=r"child\(action\).*chance_outcomes"):
            bats.plan(DRAWING[name], UCT, 300, seed=seed)


@pytest.mark.parametrize("source", [random, np.random], ids=["random", "numpy"])
def test_a_rare_draw_from_the_global_streams_is_refused(source):
    state = walk(step=adding(lambda _, action: action == 2 and source.random() < 0.95))(1)
    for seed in range(30):
        source.seed(seed)
        with pytest.raises(TypeError, match="chance_outcomes"):
            bats.plan(state, UCT, 100)


def test_a_draw_that_only_evaluate_sees_is_refused():
    endless = walk(step=adding(lambda *_: DICE.random()))(10**9)
    with pytest.raises(TypeError, match="chance_outcomes"):
        bats.plan(endless, UCT, 100, evaluate=lambda state: state.score % 1)


class Slotted:
    __slots__ = ("total",)

    def __init__(self):
        self.total = 0


@dataclass
class Plain:
    total: int = 0


def into_first(box, n):
    box[0] += n


def into_total(box, n):
    box.total += n


SHARED = {  # how to make a part, add to it, and read it
    "list": (list, list.append, sum),
    "deque": (deque, deque.append, sum),
    "bytearray": (bytearray, bytearray.append, sum),
    "array": (lambda: array("i"), array.append, sum),
    "set": (set, lambda box, n: box.add((len(box), n)), lambda box: sum(n for _, n in box)),
    "dict": (Counter, into_first, lambda box: box[0]),
    "numpy": (lambda: np.zeros(2, int), into_first, sum),
    "nested": (
        lambda: ({"a": [0]},),
        lambda b, n: into_first(b[0]["a"], n),
        lambda b: b[0]["a"][0],
    ),
    "attribute": (Plain, into_total, lambda box: box.total),
    "slot": (Slotted, into_total, lambda box: box.total),
}
SHOWN = {  # where the shared total shows
    "the end": lambda read: {"is_terminal": lambda self: read(self.score) > 9 or not self.left},
    "the payoff": lambda read: {"returns": lambda self: [int(read(self.score) > 2)]},
    "an error": lambda read: {"returns": lambda self: [read(self.score) / 20]},
}


@pytest.mark.parametrize("shown", SHOWN)
@pytest.mark.parametrize("name", SHARED)
@pytest.mark.parametrize("beside", [None, random.Random(0)], ids=["alone", "with a generator"])
def test_a_child_that_changes_its_parent_is_refused_and_undone(name, shown, beside):
    make, add, read = SHARED[name]
    methods = {"step": lambda self, action: add(self.score, action), "returns": lambda self: [0]}
    for seed in range(3):
        state = walk(**methods | SHOWN[shown](read))(3, part := make())
        state.beside = beside
        with pytest.raises(TypeError, match=r"child\(action\).*shares"):
            bats.plan(state, UCT, 200, seed=seed)
        assert state.score is part and read(part) == 0


def test_choices_that_overwrite_each_other_are_refused_though_a_part_cannot_be_copied():
    state = walk(
        step=lambda self, action: self.score.__setitem__(self.left, action),
        returns=lambda self: [sum(self.score) / 8],
    )(4, [0] * 4)
    state.lock = threading.Lock()
    with pytest.raises(TypeError, match=r"child\(action\).*shares"):
        bats.plan(state, UCT, 200)
    assert state.score == [0] * 4


@pytest.mark.parametrize("gives", [lambda self: self, lambda self: None])
def test_a_child_that_moves_in_place_is_undone(gives):
    state = walk(child=lambda self, action: self.step(1) or gives(self))(3)
    with pytest.raises(TypeError, match="must return a new state"):
        bats.plan(state, UCT, 9)
    assert state.score == 0


def test_a_list_of_the_class_is_put_back_too():
    state = walk(
        moves=[],
        step=lambda self, action: self.moves.append(action),
        is_terminal=lambda self: len(self.moves) > 3,
    )(9)
    with pytest.raises(TypeError, match="shares"):
        bats.plan(state, UCT, 9)
    assert state.moves == []


def test_no_copy_closes_what_the_state_holds_open():
    closed = []
    state = walk(step=lambda self, _: self.file.reads.append(None))(3)
    state.file = type("File", (), {"__del__": lambda self: closed.append(self)})()
    state.file.reads = []
    bats.plan(state, UCT, 9)
    gc.collect()
    assert not closed


@pytest.mark.parametrize("name", ["tic_tac_toe", "cliff_walking(horizon=30)"])
def test_a_compiled_part_is_never_touched(name):
    inner = pyspiel.load_game(name).new_initial_state()
    state = walk(
        step=lambda self, action: self.score.apply_action(action),
        legal_actions=lambda self: self.score.legal_actions(),
        is_terminal=lambda self: self.score.is_terminal(),
    )(5, inner)
    with pytest.raises(TypeError, match="shares"):
        bats.plan(state, UCT, 9)
    assert inner.history() == []


def test_ctrl_c_does_not_leave_the_state_changed():
    def step(self, action):
        self.score.append(action)
        if len(self.score) == 20:
            raise KeyboardInterrupt

    state = walk(step=step, returns=lambda self: [len(self.score) / 99])(3, [])
    with pytest.raises(KeyboardInterrupt):
        bats.plan(state, UCT, 99)
    assert state.score == []


def test_a_shared_set_that_soon_holds_everything_is_refused():
    def step(self, action):
        self.score.add((self.left, action))

    def returns(self):
        return [len(self.score & {(0, 0), (1, 1), (2, 2)}) / 3]

    state = walk(step=step, returns=returns)(3, set())
    state.lock, state.map = threading.Lock(), [[0] * 99 for _ in range(99)]
    with pytest.raises(TypeError, match="shares"):
        bats.plan(state, UCT, 200)
    assert state.score == set()


@pytest.mark.parametrize("entry", [lambda action: action, lambda action: ("X", action)])
def test_a_shared_history_that_no_rule_reads_is_put_back(entry):
    state = walk(step=lambda s, a: s.history.append(entry(a)) or Walk.step(s, a))(4)
    state.history = ["start"]
    assert bats.plan(state, UCT, 99).visits == bats.plan(Walk(4), UCT, 99).visits
    assert state.history == ["start"]


@pytest.mark.parametrize("returns", [Walk.returns, lambda self: [len(self.history) / 10**6]])
def test_asking_about_proofs_after_ctrl_c_leaves_no_moves_behind(returns):
    def step(self, action):
        self.history.append(action)
        if next(calls) == 2:
            raise KeyboardInterrupt

    calls, state = itertools.count(), walk(step=step, returns=returns)(1)
    state.history = []
    with pytest.raises(KeyboardInterrupt):
        bats.plan(state, UCT, 99)
    assert state.history == []


class Move:
    def __init__(self, amount):
        self.amount = amount


Stay, Go = namedtuple("Stay", "far"), namedtuple("Go", "far")
EMPTY, SERIALS = object(), itertools.count()


def innocent(name, noise):
    """Each is the plain walk, with something beside it."""

    def having(state, **parts):
        vars(state).update(parts)
        return state

    def remembered(self):
        return self.cache.setdefault(self.score, Walk.returns(self))

    def numbered(self, action):
        self.counter[0] += 1
        self.serial = self.counter[0], next(SERIALS), noise.random()
        Walk.step(self, action)

    def guarded(self, action):
        with self.lock:
            self.score += action * (self.mark is EMPTY)

    lazy = cached_property(lambda self: [0, 1, 2])
    return {
        "a shared cache": having(walk(returns=remembered)(6), cache={}),
        "a large cache": having(walk(returns=remembered)(6), cache=dict.fromkeys(range(99, 9999))),
        "its own cache": walk(moves=lazy, legal_actions=lambda self: self.moves)(6),
        "serial numbers": having(walk(step=numbered)(6), counter=[0]),
        "a lock and a sentinel": having(walk(step=guarded)(6), lock=threading.Lock(), mark=EMPTY),
        "a generator": having(Walk(6), lines=(line for line in "ab"), board=np.eye(3)),
        "new actions": walk(
            legal_actions=lambda self: [*map(Move, range(3))], step=adding(lambda _, m: m.amount)
        )(6),
        "equal actions of two kinds": walk(
            legal_actions=lambda self: [Stay(1), Go(1), Go(2)],
            step=adding(lambda _, move: move.far * isinstance(move, Go)),
        )(6),
        "numbered actions": having(
            walk(
                legal_actions=lambda self: [(k, self.serial) for k in range(3)],
                step=lambda self, move: numbered(self, move[0]),
            )(6),
            counter=[0],
            serial=0,
        ),
        "actions in any order": walk(legal_actions=lambda self: noise.sample(range(3), 3))(6),
        "sampled actions": walk(legal_actions=lambda self: noise.sample(range(2, 7), 2))(6),
        "noisy payoffs": having(
            walk(step=numbered, returns=lambda self: [int(noise.random() < 0.5)])(6), counter=[0]
        ),
        "a lottery": having(
            walk(step=numbered, returns=lambda self: [int(noise.random() < 0.03)])(6), counter=[0]
        ),
        "payoffs in turn": having(
            walk(step=numbered, returns=lambda self: [next(self.turns)])(6),
            counter=[0],
            turns=itertools.cycle([0, 1]),
        ),
    }[name]


INNOCENT = ["a shared cache", "a large cache", "its own cache", "serial numbers"]
INNOCENT += ["a lock and a sentinel", "a generator", "new actions"]
INNOCENT += ["equal actions of two kinds", "numbered actions"]
RANDOM = [
    "actions in any order",
    "sampled actions",
    "noisy payoffs",
    "a lottery",
    "payoffs in turn",
]


@pytest.mark.parametrize("evaluate", [None, lambda state: state.score % 2], ids=["rollout", "eval"])
@pytest.mark.parametrize("name", INNOCENT)
def test_an_innocent_game_is_searched_like_the_plain_one(name, evaluate):
    for seed in range(5):
        states = innocent(name, random.Random(seed)), Walk(6)
        odd, plain = (bats.plan(s, UCT, 150, seed=seed, evaluate=evaluate) for s in states)
        assert (odd.visits, odd.means) == (plain.visits, plain.means)


@pytest.mark.parametrize("name", RANDOM)
def test_the_checks_do_not_change_the_search_of_a_random_game(name):
    for seed in range(20):
        checked = bats.plan(innocent(name, random.Random(seed)), UCT, 150, seed=seed, max_moves=6)
        bare = bats.Planner(innocent(name, random.Random(seed)), UCT, seed=seed)._search
        for _ in range(150):
            bare.play_round()
        unchecked = result(bare.prover, float("inf"), 150, seed)
        assert (checked.visits, checked.means) == (unchecked.visits, unchecked.means)


def test_an_evaluate_may_remember_a_noisy_answer_for_each_position():
    noise = random.Random(0)
    guess = cache(lambda state: noise.random())
    assert bats.plan(innocent("serial numbers", noise), UCT, 200, evaluate=guess).rounds == 200


def test_a_part_that_is_told_by_its_identity_may_hold_a_cache():
    rules = Plain()
    state = walk(
        step=adding(lambda self, action: action * (self.rules is rules)),
        returns=lambda self: self.rules.cache.setdefault(self.score, Walk.returns(self)),
    )(6)
    state.rules, rules.cache = rules, {}
    assert bats.plan(state, UCT, 200).visits == bats.plan(Walk(6), UCT, 200).visits


def test_a_cache_whose_entries_look_like_moves_stays_usable():
    def returns(self):
        if self.score not in self.places:
            self.places[self.score] = len(self.values)
            self.values.append(self.score % 3)
        return [self.values[self.places[self.score]] / 2]

    state = walk(returns=returns)(6)
    state.places, state.values = {}, []
    for _ in range(2):
        assert bats.plan(state, UCT, 200).visits == bats.plan(Walk(6), UCT, 200).visits
        assert len(state.places) == len(state.values)


def test_an_error_leaves_an_innocent_cache_as_it_is():
    state = innocent("a shared cache", None)
    with pytest.raises(ZeroDivisionError):
        bats.plan(state, UCT, 2000, evaluate=lambda s: s.returns()[0] / (len(s.cache) < 2))
    assert len(state.cache) >= 2


@pytest.mark.parametrize("state", [Nim(30), innocent("serial numbers", random.Random(0))])
def test_the_checks_ask_for_few_moves(state, monkeypatch):
    calls, child = [], type(state).child
    monkeypatch.setattr(type(state), "child", lambda *move: calls.append(0) or child(*move))
    bats.plan(state, UCT, 5000)
    checked = len(calls)
    monkeypatch.setattr(Referee, "check", lambda self, finished: None)
    bats.plan(state, UCT, 5000)
    bare = len(calls) - checked
    assert 0 < checked - bare < max(0.04 * bare, 400)
