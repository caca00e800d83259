"""No evaluation is lost to a copy, a reward outside the range, or a trip through a spreadsheet."""

import copy
import io
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction
from functools import partial

import cloudpickle
import joblib
import mpmath
import numpy as np
import pytest

import bats_core as bats

BOX = [(0.1, 0.7), (-2e-3, 3e5)]


def rough(x):
    return math.sin(1e4 * x[0] + x[1]) ** 2 * (0.9 - abs(x[0] - 0.3))


def started(evaluations=101):
    return bats.maximize(rough, BOX, evaluations, seed=4).optimizer


def history(optimizer):
    return optimizer.points.tolist(), optimizer.rewards.tolist(), optimizer.best.interval


def by_pickle(protocol, thing, _):
    return pickle.loads(pickle.dumps(thing, protocol))


def out_of_band(convert, thing, _):
    buffers = []
    data = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[convert(buffer) for buffer in buffers])


def by_joblib(mode, thing, folder):
    joblib.dump(thing, folder / "dump")
    return joblib.load(folder / "dump", mmap_mode=mode)


COPIERS = {
    **{f"pickle {n}": partial(by_pickle, n) for n in range(pickle.HIGHEST_PROTOCOL + 1)},
    **{f"joblib {mode}": partial(by_joblib, mode) for mode in (None, "r", "r+", "c")},
    "shared buffers": partial(out_of_band, memoryview),
    "read-only buffers": partial(out_of_band, bytes),
    "cloudpickle": lambda thing, _: cloudpickle.loads(cloudpickle.dumps(thing)),
    "deepcopy": lambda thing, _: copy.deepcopy(thing),
}


def by_file(optimizer, folder):
    optimizer.save(folder / "search.json")
    return bats.Optimizer.load(folder / "search.json")


EVERY_WAY = COPIERS | {"copy": lambda thing, _: copy.copy(thing), "file": by_file}


@pytest.mark.parametrize("evaluations", [0, 101, 256])
@pytest.mark.parametrize("way", EVERY_WAY)
def test_a_copy_goes_on_exactly_and_alone(way, evaluations, tmp_path):
    original = started(evaluations) if evaluations else bats.Optimizer(BOX, seed=4)
    x = original.ask()
    twin = EVERY_WAY[way](original, tmp_path)
    twin.tell(x, rough(x))
    twin.run(rough, 300)
    assert original.evaluations == evaluations
    assert history(twin) == history(original.run(rough, 300).optimizer)


@pytest.mark.parametrize("way", COPIERS)
def test_a_search_travels_inside_a_recommendation_or_an_error(way, tmp_path):
    with pytest.raises(ZeroDivisionError) as caught:
        started().run(lambda x: 1 / 0, 300)
    for carrier in started().best, caught.value:
        twin = COPIERS[way](carrier, tmp_path).optimizer
        assert twin.run(rough, 200).optimizer.points.tolist() == started(200).points.tolist()


def test_a_search_goes_to_another_process_and_back():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = pool.submit(started().run, np.ptp, 102).exception().optimizer
        assert there.refused == np.ptp(there.ask())
        there.widen((0, 3e5))
        back = pool.submit(there.run, np.ptp, 300).result().optimizer
    assert history(back) == history(there.run(np.ptp, 300).optimizer)


def test_a_copy_keeps_what_its_owner_attached():
    optimizer, file = started(), io.BytesIO()
    optimizer.label = "trial 7"
    joblib.dump(optimizer, file)
    assert joblib.load(io.BytesIO(file.getvalue())).label == "trial 7"


def overflowed():
    """A search stopped by a reward of 1.75, its function, and that function's calls."""
    calls = []

    def f(x):
        calls.append((x.tolist(), 1.75 if len(calls) == 77 else rough(x)))
        return calls[-1][1]

    with pytest.raises(ValueError, match=r"got 1\.75.*widen") as caught:
        bats.maximize(f, BOX, 300)
    return caught.value.optimizer, f, calls


@pytest.mark.parametrize("way", ["file", "pickle 4"])
def test_a_reward_outside_the_range_is_kept_through_widening_and_copying(way, tmp_path):
    optimizer, f, calls = overflowed()
    optimizer = EVERY_WAY[way](optimizer, tmp_path)
    assert (optimizer.evaluations, optimizer.refused) == (77, 1.75)
    optimizer.widen((-1, 2))
    optimizer = EVERY_WAY[way](optimizer, tmp_path)
    optimizer.run(f, 300)
    assert list(zip(*history(optimizer)[:2], strict=True)) == calls
    assert optimizer.refused is None
    twin = EVERY_WAY[way](optimizer, tmp_path)
    assert history(twin.run(rough, 500).optimizer) == history(optimizer.run(rough, 500).optimizer)


def test_after_widening_the_refused_reward_can_be_told():
    optimizer = started()
    with pytest.raises(ValueError, match="widen"):
        optimizer.tell(x := optimizer.ask(), -3)
    optimizer.widen((-3, 1))
    optimizer.tell(x, optimizer.refused)
    assert optimizer.rewards.tolist() == [*started().rewards, -3]
    assert optimizer.points.tolist() == started(102).points.tolist()


def test_widening_before_any_choice_is_like_starting_wide():
    optimizer = started(1)
    optimizer.widen((-1, 2))
    wide = bats.maximize(rough, BOX, 300, reward_range=(-1, 2), seed=4).optimizer
    assert history(optimizer.run(rough, 300).optimizer) == history(wide)


def test_without_widening_the_point_is_evaluated_again():
    optimizer, _, _ = overflowed()
    assert history(optimizer.run(rough, 200).optimizer) == history(
        bats.maximize(rough, BOX, 200).optimizer
    )


@pytest.mark.parametrize(
    ("limits", "cause"),
    [((0, 1.5), "refused reward, 1.75"), ((0.5, 2), "present one"), ((0, math.inf), "finite")],
)
def test_a_range_that_would_lose_a_reward_is_refused(limits, cause):
    optimizer, _, _ = overflowed()
    with pytest.raises(ValueError, match=cause):
        optimizer.widen(limits)
    assert (optimizer.evaluations, optimizer.refused) == (77, 1.75)


TRIPS = {
    "15 digits": lambda x: [float(f"{each:.15g}") for each in x],
    "15 digits, cut off": lambda x: [Context(15, ROUND_DOWN).create_decimal(each) for each in x],
    "9 digits": lambda x: tuple(float(f"{each:.9g}") for each in x),
    "6 digits": lambda x: [Decimal(f"{each:.6g}") for each in x],
    "6 decimals": lambda x: x.round(6),
    "a sloppy parser": lambda x: np.nextafter(x, 0),
    "single precision": lambda x: x.astype(np.float32),
    "fractions in a row": lambda x: np.array([[Fraction(each) for each in x]]),
}


@pytest.mark.parametrize("trip", TRIPS)
def test_a_point_comes_back_from_a_spreadsheet(trip):
    optimizer = bats.Optimizer(BOX, seed=4)
    for _ in range(101):
        optimizer.tell(TRIPS[trip](x := optimizer.ask()), rough(x))
    assert history(optimizer) == history(started())


@pytest.mark.filterwarnings("ignore:.*resolution")
def test_no_other_point_passes_for_the_waiting_one_however_small_the_cells():
    optimizer = bats.Optimizer([(0.1, 0.7)], policy=bats.BAST(bats.exponential(1), width=0))
    for _ in range(400):
        x = optimizer.ask()
        for other in optimizer.points[-4:]:
            if other != x and float(f"{other[0]:.15g}") != other[0]:
                with pytest.raises(ValueError, match="the point that ask"):
                    optimizer.tell(other, 0.5)
        optimizer.tell(TRIPS["15 digits"](x), 1 - abs(x[0] - 1 / 3))
    assert abs(x[0] - 1 / 3) < 1e-14
    with pytest.raises(ValueError, match="keep more digits"):
        optimizer.tell(TRIPS["9 digits"](optimizer.ask()), 0.5)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x[::-1],
        lambda x: x[:1],
        lambda x: x.round(1),
        lambda x: x * (1 + 1e-9),
        lambda x: x * math.nan,
        lambda x: [str(each) for each in x],
        lambda x: [x[0], [x[1], 0]],
        lambda x: np.ma.array(x, mask=[0, 1]),
        lambda x: None,
    ],
)
def test_a_different_point_is_refused(spoil):
    optimizer = started()
    with pytest.raises(ValueError, match="the point that ask"):
        optimizer.tell(spoil(optimizer.ask()), 7)
    assert (optimizer.evaluations, optimizer.refused) == (101, None)


class Tensor:
    def __float__(self):
        return 0.5


@pytest.mark.parametrize(
    "half",
    [
        Decimal("0.5"),
        Fraction(1, 2),
        mpmath.mpf(0.5),
        np.float16(0.5),
        np.longdouble(0.5),
        np.array([[0.5]]),
        np.array(Decimal("0.5")),
        np.ma.array([0.5], mask=False),
        Tensor(),
    ],
    ids=lambda half: type(half).__name__,
)
def test_any_real_number_is_a_reward(half):
    assert bats.maximize(lambda x: half, BOX, 2).optimizer.rewards.tolist() == [0.5, 0.5]
    policy = bats.BAST(bats.exponential(1))
    assert bats.grow(lambda x: half, policy, 1).expected_rewards.tolist() == [[0.5, 0.5]]


@pytest.mark.parametrize(
    "missing",
    [
        np.ma.masked,
        np.ma.array([0.5], mask=True),
        np.array([None]),
        np.array([]),
        np.timedelta64(1, "ns"),
        np.str_("0.5"),
        np.complex128(0.5 + 1j),
        Decimal("NaN"),
        Decimal("sNaN"),
        math.inf,
        10**400,
        b"1",
        "",
    ],
    ids=lambda missing: type(missing).__name__,
)
def test_what_is_not_a_number_is_no_reward(missing):
    optimizer = bats.Optimizer(BOX)
    with pytest.raises((TypeError, ValueError), match="reward must be a number"):
        optimizer.tell(optimizer.ask(), missing)
    assert (optimizer.evaluations, optimizer.refused) == (0, None)
    with pytest.raises((TypeError, ValueError), match="must be a number"):
        bats.grow(lambda x: missing, bats.BAST(bats.exponential(1)), 1)
