"""Seeds, pickles and module names of the first release mean what they meant."""

import importlib
import json
import pickle

import first_release as cases
import pytest

import bats_core as bats

RECORDED = json.loads((cases.HERE / "runs.json").read_text())


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((cases.HERE / "results.pickle").read_bytes())


@pytest.mark.parametrize("name", cases.RUNS)
def test_a_seed_gives_the_same_run(name):
    assert cases.played(name) == RECORDED[name]


@pytest.mark.parametrize("horizon", ["exact", "doubling"])
def test_a_seed_grows_the_same_tree(horizon):
    assert cases.grown(horizon) == RECORDED[horizon]


def test_pickled_runs_open_whole(stored):
    assert stored["policies"] == cases.POLICIES
    for old in [*stored["runs"], stored["game"], *stored["replayed"]]:
        new = bats.search(old.tree, old.policy, old.rounds, seed=old.seed)
        assert repr(old) == repr(new)
        for name in "visits", "means", "bounds", "regret_curve", "pseudo_regret_curve":
            assert getattr(old, name) == pytest.approx(getattr(new, name), rel=1e-14)


def test_other_pickled_results_open_whole(stored):
    new = cases.results()
    assert stored["tower"] == new["tower"]
    assert stored["grown"].bounds.tolist() == new["grown"].bounds.tolist()
    assert stored["grown"].pseudo_regret == new["grown"].pseudo_regret


def test_a_pickled_optimizer_goes_on_as_it_would_have(stored):
    old, new = stored["best"].optimizer, cases.results()["best"].optimizer
    for optimizer in old, new:
        optimizer.run(cases.bumpy, 600)
    assert old.points.tolist() == new.points.tolist()


@pytest.mark.parametrize("interval", ["paper", "hoeffding", "kl"])
def test_a_pickled_optimizer_keeps_its_interval_and_its_waiting_point(interval):
    pickled, points = pickle.loads((cases.HERE / "optimizers.pickle").read_bytes())[interval]
    optimizer = pickle.loads(pickled)
    optimizer.tell(points[41], cases.bumpy(points[41]))
    assert optimizer.run(cases.bumpy, 300).optimizer.points.tolist() == points.tolist()


@pytest.mark.parametrize(
    ("module", "names"),
    {
        "growing": "GrownTree grow",
        "hitting": "hitting_time",
        "optimizer": "Optimizer Recommendation maximize",
        "policies": "BAST UCT FlatUCB ModifiedUCT",
        "runs": "Run",
        "searching": "search",
        "smoothness": "exponential linear polynomial",
        "sweeping": "sweep",
        "trees": "Tree paper_function",
    }.items(),
)
def test_a_name_is_found_in_the_module_that_defined_it(module, names):
    old = importlib.import_module(f"bats_core.{module}")
    assert getattr(bats, module) is old
    assert all(getattr(old, name) is getattr(bats, name) for name in names.split())
