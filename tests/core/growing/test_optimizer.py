"""`maximize` and `Optimizer`: what they find, what they refuse, and what they never lose."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

import bats_core as bats

VERSION_1 = Path(__file__).parents[2] / "stored" / "search-1.json"


def bumpy(x):
    """Looks noisy, and is the same on every call."""
    return float(math.sin(1e4 * sum(x)) ** 2 < 0.9 - abs(x[0] - 0.3))


def bernoulli(f, seed):
    noise = np.random.default_rng(seed)
    return lambda x: float(noise.random() < f(x))


def started(evaluations=101):
    optimizer = bats.Optimizer([(0, 1), (-2, 3)], seed=4)
    optimizer.run(bumpy, evaluations)
    return optimizer


@pytest.mark.parametrize("seed", range(10))
def test_defaults_find_a_two_dimensional_peak(seed):
    centre, slope = np.random.default_rng(seed).uniform(0.1, 0.9, 2), (0.5, 1, 2)[seed % 3]

    def peak(x):
        return max(0.1, 0.9 - slope * math.dist(x, centre))

    best = bats.maximize(bernoulli(peak, seed), [(0, 1), (0, 1)], 20_000, seed=seed)
    assert peak(best.x) > 0.85
    assert best.interval[0] <= peak(best.x) <= best.interval[1]
    assert best.interval[0] <= best.estimate <= best.interval[1]


def test_one_lucky_reward_is_not_recommended():
    calls = iter(range(2000))

    def f(x):
        return 1.0 if next(calls) == 2 else 0.6 - 0.5 * abs(x[0] - 0.75)

    best = bats.maximize(f, [(0, 1)], 2000)
    lucky = best.optimizer.points[best.optimizer.rewards.argmax()]
    assert abs(best.x[0] - 0.75) < 0.05 < abs(lucky[0] - 0.75)
    assert best.samples >= math.sqrt(2000)


def test_it_is_the_growing_tree_with_a_doubling_horizon():
    policy = bats.BAST(bats.exponential(7))
    grown = bats.grow(bats.paper_function, policy, 400, seed=2, rewards="exact", horizon="doubling")
    best = bats.maximize(lambda x: bats.paper_function(x[0]), [(0, 1)], 800, policy=policy, seed=2)
    assert best.optimizer.points.ravel().tolist() == grown.points[1:].tolist()


def test_units_change_nothing():
    plain = bats.maximize(bumpy, [(0, 1)], 500)
    scaled = bats.maximize(lambda x: 8 * bumpy(x / 4 - 1) - 3, [(4, 8)], 500, reward_range=(-3, 5))
    assert scaled.x == pytest.approx(4 * plain.x + 4)
    assert scaled.interval == pytest.approx(8 * np.array(plain.interval) - 3)


@pytest.mark.parametrize(
    ("shift", "reward", "named"),
    [
        (0, math.nan, "reward"),
        (0, 1.5, "reward_range"),
        (0, "1", "reward"),
        (0, None, "reward"),
        (0, [0.1, 0.2], "reward"),
        (1e-9, 0.5, "the point that ask"),
    ],
)
def test_a_refused_tell_changes_nothing(shift, reward, named):
    optimizer = started()
    with pytest.raises((ValueError, TypeError), match=named):
        optimizer.tell(optimizer.ask() + shift, reward)
    assert optimizer.run(bumpy, 400).optimizer.points.tolist() == started(400).points.tolist()


def test_each_tell_needs_an_ask():
    optimizer = bats.Optimizer([(0, 1)])
    with pytest.raises(ValueError, match="before the first tell"):
        optimizer.best  # noqa: B018
    with pytest.raises(ValueError, match="call ask"):
        optimizer.tell([0.25], 1)
    optimizer.tell(x := optimizer.ask(), True)
    with pytest.raises(ValueError, match="call ask"):
        optimizer.tell(x, 1)
    assert optimizer.rewards.tolist() == [1]


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
def test_a_search_survives_an_error_in_f(failure):
    calls = iter(range(1000))

    def fragile(x):
        if next(calls) == 77:
            raise failure
        return bumpy(x)

    with pytest.raises(failure) as caught:
        bats.maximize(fragile, [(0, 1), (-2, 3)], 300, seed=4)
    assert caught.value.optimizer.evaluations == 77
    caught.value.optimizer.run(fragile, 300)
    assert caught.value.optimizer.points.tolist() == started(300).points.tolist()


@pytest.mark.parametrize("evaluations", [1, 2, 255, 256, 257])
def test_a_loaded_search_continues_exactly(evaluations, tmp_path):
    original = started(evaluations)
    x = original.ask()
    original.save(tmp_path / "s.json")
    loaded = bats.Optimizer.load(tmp_path / "s.json")
    loaded.tell(x, bumpy(x))  # the ask was saved too
    a, b = loaded.run(bumpy, 700), original.run(bumpy, 700)
    assert loaded.points.tolist() == original.points.tolist()
    assert (a.x.tolist(), a.interval) == (b.x.tolist(), b.interval)


def edited(**fields):
    return json.dumps(json.loads(VERSION_1.read_text()) | fields).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "Expecting value"),
        (VERSION_1.read_bytes()[:-40], "Expecting"),
        (b"\x80\x04\x95 a pickle", "decode"),
        (b'{"claims": []}', "not written by"),
        (edited(version=2), "version 2"),
        (edited(rewards=[7]), "rewards"),
        (edited(expanded=[0] * 51), "not a leaf"),
        (edited(expanded=[0] + [90] * 50), "not a leaf"),
        (edited(policy={}), "policy"),
    ],
    ids=range(9),
)
def test_a_damaged_file_is_named_with_its_fault(content, cause, tmp_path):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(ValueError, match=f"bad.json.*{cause}"):
        bats.Optimizer.load(tmp_path / "bad.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    started(10).save(path := tmp_path / "s.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        started(20).save(path)
    assert bats.Optimizer.load(path).evaluations == 10
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "change",
    [
        {"bounds": (0, 1)},
        {"bounds": []},
        {"bounds": [(1, 0)]},
        {"bounds": [(0, math.inf)]},
        {"reward_range": (1, 1)},
        {"budget": 0},
        {"policy": bats.FlatUCB()},
    ],
)
def test_bad_arguments_are_named_before_f_is_called(change):
    with pytest.raises((ValueError, TypeError), match=next(iter(change))):
        bats.maximize(pytest.fail, **{"bounds": [(0, 1)], "budget": 10} | change)


def test_a_budget_below_the_evaluations_so_far_is_refused():
    optimizer = bats.maximize(lambda x: x[0], [(0, 1)], 50).optimizer
    with pytest.raises(ValueError, match="includes the evaluations so far"):
        optimizer.run(lambda x: x[0], 20)
    assert optimizer.run(lambda x: x[0], 50).optimizer.evaluations == 50


class Tensor:
    """Like PyTorch's with a gradient: it has no array to give, and its entries are tensors too."""

    def __init__(self, values):
        self.values = np.array(values, float)

    def __array__(self, *arguments, **options):
        raise RuntimeError("this tensor has a gradient")

    def __iter__(self):
        return map(Tensor, self.values)

    def tolist(self):
        return self.values.tolist()


def test_bounds_and_points_may_be_tensors():
    theirs = bats.Optimizer(Tensor([(0, 1), (-2, 2)]), reward_range=Tensor([0, 5]))
    plain = bats.Optimizer([(0, 1), (-2, 2)], reward_range=(0, 5))
    for wrap in Tensor, lambda x: list(Tensor(x)):
        theirs.tell(wrap(theirs.ask()), 3)
        plain.tell(plain.ask(), 3)
    assert theirs.points.tolist() == plain.points.tolist()
    assert theirs.best.interval == plain.best.interval
