"""What earlier releases stored still opens, and goes on as it did there.

Each sample, and each number here, comes from the commit named. Never write one with later code.
"""

import json
import math
import pickle
from pathlib import Path

import pytest
from seeded_runs import RECORDED, played

import bats_core as bats
from bats_book.builder import checking

CLAIMS = Path(__file__).with_name("claims-1.json")  # commit 67b1759, cut down to two claims
SEARCH = Path(__file__).with_name("search-1.json")  # commit 67b1759
OPTIMIZERS = Path(__file__).with_name("optimizers-1.pickle")  # commit edcfb45


def bumpy(x):
    return float(math.sin(1e4 * sum(x)) ** 2 < 0.9 - abs(x[0] - 0.3))


def continued(optimizer):
    """The sums of the points and of the rewards, after 200 evaluations in all."""
    optimizer.run(bumpy, 200)
    return optimizer.points.sum(), optimizer.rewards.sum()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_search_opens_whole(encoding, tmp_path):
    (tmp_path / "s").write_text(SEARCH.read_text(), encoding, newline="\r\n")
    loaded = bats.Optimizer.load(tmp_path / "s")
    assert loaded.rewards.tolist() == json.loads(SEARCH.read_text())["rewards"]
    assert loaded.rewards.tolist() == [bumpy(x) for x in loaded.points]
    assert continued(loaded) == (200.5, 99)


def test_a_saved_search_may_hold_a_refused_reward(tmp_path):
    (tmp_path / "s").write_text(SEARCH.read_text().replace("false,", 'true, "refused": 1.5,'))
    assert bats.Optimizer.load(tmp_path / "s").refused == 1.5


@pytest.mark.parametrize(
    ("name", "policy", "sums"),
    [
        ("exponential", bats.BAST(bats.exponential(2, 0.6), 0.1, width=0.3), (74.3125, 114)),
        ("polynomial", bats.BAST(bats.polynomial(1, -0.5), interval="hoeffding"), (102.6875, 122)),
    ],
)
def test_a_pickled_optimizer_keeps_its_policy_and_its_waiting_point(name, policy, sums):
    optimizer = pickle.loads(OPTIMIZERS.read_bytes())[name]
    x = pickle.loads(OPTIMIZERS.read_bytes())[name].ask()
    assert (optimizer.policy, optimizer.seed, optimizer.evaluations) == (policy, 4, 21)
    optimizer.tell(x, bumpy(x))
    assert continued(optimizer) == sums


def test_a_pickled_optimizer_keeps_its_refused_reward():
    optimizer = pickle.loads(OPTIMIZERS.read_bytes())["default"]
    assert optimizer.refused == 1.5
    optimizer.widen((0, 2))
    assert continued(optimizer) == (203.75, 103.5)


def test_an_expectation_opens_whole_and_still_shows_drift():
    content = checking.read(CLAIMS)
    assert content == json.loads(CLAIMS.read_text())
    old, new = ({c["id"]: c for c in checking.read(CLAIMS)["claims"]} for _ in range(2))
    assert list(checking.differences(old, new)) == []
    new["flat-regret"]["measured"]["regret"]["value"] = 600
    assert [row[:2] for row in checking.differences(old, new)] == [("flat-regret", "regret")]


@pytest.mark.parametrize("name", RECORDED)
def test_a_seed_gives_the_same_run(name):
    exact, floats = played(name)
    assert exact == RECORDED[name][0]
    error = 1e-9 if "-kl" in name else 1e-12  # the record's KL bounds are no more exact than that
    assert floats == pytest.approx(RECORDED[name][1], rel=error, abs=error)
