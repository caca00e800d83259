"""The recommended point is a good one, and `estimate`, `cell` and `interval` describe it."""

import math

import numpy as np
import pytest

import bats_core as bats

LIMITS = (-0.5, 1.5)
UNIT = (0, 1)


def noisy(f, noise, seed=0):
    random = np.random.default_rng(seed)
    if noise == "bernoulli":
        return lambda x: float(random.random() < f(x))
    return lambda x: f(x) + random.normal(0, noise)


def search(f, dims, noise, budget, seed=0, **options):
    limits = LIMITS if noise and noise != "bernoulli" else UNIT
    sampler = noisy(f, noise, seed)
    return bats.maximize(sampler, [UNIT] * dims, budget, reward_range=limits, seed=seed, **options)


def hill(x, centre, width):
    return math.exp(-((math.dist(x, centre) / width) ** 2))


def garland(x):
    return x[0] * (1 - x[0]) * (4 - math.sqrt(abs(math.sin(60 * x[0]))))


def five_equal_peaks(x):
    return 0.1 + 0.8 * math.sin(5 * math.pi * x[0] + 0.3) ** 2


def twin_peaks(x):
    return 0.1 + 0.8 * max(hill(x, (0.4, 0.45), 0.12), hill(x, (0.62, 0.55), 0.12))


def needle_beside_a_hill(x):
    return 0.1 + max(0.5 * hill(x, [0.3], 0.2), 0.8 * hill(x, [0.83], 0.01))


def dome(x):
    return 0.9 * hill(x, [0.3] * len(x), 0.6)


def test_a_trough_between_two_peaks_is_not_recommended():
    best = search(garland, 1, 0, 1000)
    assert garland(best.x) >= best.optimizer.rewards.max() - 1e-3 > 0.95


def test_a_greedy_search_recommends_among_its_good_evaluations():
    def branin(x):
        a = x[1] - 5.1 / (4 * math.pi**2) * x[0] ** 2 + 5 / math.pi * x[0] - 6
        return a * a + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10

    policy = bats.BAST(bats.exponential(1, 0.5**0.5), interval="kl", width=0.1)
    best = bats.maximize(lambda x: 1 - branin(x) / 310, [(-5, 10), (0, 15)], 20_000, policy=policy)
    assert branin(best.x) < 0.41  # the minimum is 0.398


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("noise", "within"), [(0, 0.01), (0.01, 0.02), (0.1, 0.1)])
@pytest.mark.parametrize(
    ("f", "dims"), [(five_equal_peaks, 1), (twin_peaks, 2), (needle_beside_a_hill, 1)]
)
def test_equal_and_narrow_peaks_are_found_and_described(f, dims, noise, within, seed):
    best = search(f, dims, noise, 3000, seed)
    assert f(best.x) > 0.9 - within
    assert best.estimate == pytest.approx(f(best.x), abs=within)
    assert best.interval[0] <= f(best.x) <= best.interval[1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("f", "dims"), [(five_equal_peaks, 1), (twin_peaks, 2)])
def test_with_coin_flips_one_of_the_equal_peaks_is_found(f, dims, seed):
    assert f(search(f, dims, "bernoulli", 10_000, seed).x) > 0.8


def test_a_smooth_peak_is_placed_better_than_any_evaluation():
    best = search(dome, 4, 0.01, 2000)
    assert 0.9 - dome(best.x) < (0.9 - max(map(dome, best.optimizer.points))) / 2


def test_a_peak_that_always_pays_beats_the_single_wins_elsewhere():
    best = search(lambda x: min(1, 1.2 - abs(x[0] - 0.7)), 1, "bernoulli", 3000)
    assert abs(best.x[0] - 0.7) < 0.2


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("when", [0, 40, 499])
@pytest.mark.parametrize("outlier", [-0.5, 1.5])
def test_one_outlier_misleads_neither_the_point_nor_the_estimate(outlier, when, noise):
    calls, f = iter(range(500)), noisy(dome, noise)
    best = bats.maximize(
        lambda x: outlier if next(calls) == when else f(x), [UNIT], 500, reward_range=LIMITS
    )
    assert dome(best.x) > 0.88
    assert best.estimate == pytest.approx(dome(best.x), abs=0.05)


@pytest.mark.parametrize("dims", [1, 2, 7])
@pytest.mark.parametrize("f", [dome, lambda x: 0, lambda x: 1, lambda x: x[0]])
def test_the_parts_agree_from_the_first_evaluation_on(f, dims):
    optimizer = bats.Optimizer([UNIT] * dims)
    for budget in [*range(1, 10), 24, 25, 99]:
        best, points = optimizer.run(f, budget), optimizer.points
        low, high = best.cell.T
        assert (low <= best.x).all() and (best.x <= high).all()
        assert best.samples == ((low < points) & (points < high)).all(axis=1).sum()
        assert best.samples >= math.sqrt(budget)
        assert best.interval[0] <= best.estimate <= best.interval[1]
        assert f(best.x) >= optimizer.rewards.max() - 0.1


@pytest.mark.parametrize("seed", range(5))
def test_with_a_valid_smoothness_the_interval_holds_the_whole_cell(seed):
    def tent(x):
        return 0.8 - abs(x[0] - 0.3)

    best = search(tent, 1, "bernoulli", 5000, seed)
    values = [tent([x]) for x in np.linspace(*best.cell[0], 101)]
    assert best.interval[0] <= min(values) and max(values) <= best.interval[1]
    assert best.interval[0] > 0.3  # it says something


def test_a_search_at_floating_point_resolution_recommends_its_best_point():
    policy = bats.BAST(bats.exponential(1), width=0)
    with pytest.warns(RuntimeWarning, match="resolution"):
        best = search(lambda x: 1 - abs(x[0] - 0.3), 1, 0, 2000, policy=policy)
    assert best.x[0] == pytest.approx(0.3, abs=1e-11)
