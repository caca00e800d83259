"""Seeds, pickles, saved searches and module names of the second release mean what they meant."""

import importlib
import json
import pickle
import sys

import pytest
import second_release as cases
from books import run
from first_release import bumpy

import bats_core as bats

RECORDED = json.loads((cases.HERE / "runs.json").read_text())


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((cases.HERE / "results.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return cases.results()


@pytest.mark.parametrize("name", cases.RUNS)
def test_a_seed_gives_the_same_run(name):
    exact, floats = cases.played(name)
    assert exact == RECORDED[name][0]
    assert floats == pytest.approx(RECORDED[name][1], rel=1e-12)


@pytest.mark.parametrize("name", cases.GROWN)
def test_a_seed_grows_the_same_tree(name):
    assert cases.grown(name) == RECORDED[name]


def assert_same_runs(old_runs, new_runs):
    for old, new in zip(old_runs, new_runs, strict=True):
        assert repr(old) == repr(new)
        for name in "visits", "means", "bounds", "regret_curve", "pseudo_regret_curve":
            assert getattr(old, name) == pytest.approx(getattr(new, name), rel=1e-14)


def test_pickled_results_open_whole(stored, fresh):
    assert (stored["policies"], stored["values"]) == (fresh["policies"], fresh["values"])
    assert_same_runs(stored["runs"], fresh["runs"])
    assert stored["grown"].bounds.tolist() == fresh["grown"].bounds.tolist()
    assert stored["grown"].pseudo_regret == fresh["grown"].pseudo_regret


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds Python 3.11's bytecode")
def test_pickled_runs_of_a_readers_policy_open_whole():
    old = pickle.loads((cases.HERE / "own-policy.pickle").read_bytes())
    assert_same_runs(old, cases.runs(cases.POLICIES["own"]))


def test_a_pickled_optimizer_goes_on_as_it_would_have(stored, fresh):
    old, new = (each["best"].optimizer.run(bumpy, 600).optimizer for each in (stored, fresh))
    assert old.points.tolist() == new.points.tolist()


def test_a_stored_search_keeps_its_refused_reward(stored):
    saved, points = bats.Optimizer.load(cases.HERE / "optimizer-v1.json"), []
    for optimizer in stored["refusing"], saved, cases.refusing_optimizer():
        assert optimizer.refused == 1.5
        optimizer.widen((0, 2))
        points.append(optimizer.run(bumpy, 200).optimizer.points.tolist())
    assert points[0] == points[1] == points[2]


@pytest.mark.parametrize(
    ("module", "names"),
    {
        "fixed.run": "Run",
        "fixed.search": "search",
        "fixed.sweep": "sweep",
        "growing.grown": "GrownTree grow",
        "growing.optimizer": "Optimizer Recommendation maximize",
        "policies.bast": "BAST",
        "policies.custom": "policy",
        "policies.flat_ucb": "FlatUCB",
        "policies.modified_uct": "ModifiedUCT",
        "policies.puct": "PUCT",
        "policies.smoothness": "exponential linear polynomial",
        "policies.uct": "UCT",
        "theory.hitting": "hitting_time",
    }.items(),
)
def test_a_name_is_found_in_the_module_that_defined_it(module, names):
    old = importlib.import_module(f"bats_core.{module}")
    assert all(getattr(old, name) is getattr(bats, name) for name in names.split())


@pytest.mark.parametrize(
    ("old", "new"),
    {
        "chapter": "bats_book.chapter",
        "cli": "bats_book.cli",
        "estimates": "bats_book.estimates",
        "examples": "bats_core.examples",
        "builder.building": "bats_book.builder.building",
        "live": "bats_book.live",
    }.items(),
)
def test_an_old_name_of_the_books_tools_is_the_new_module(old, new):
    assert importlib.import_module(f"bats_core.companion.{old}") is importlib.import_module(new)
    assert sys.modules[new].__name__ == sys.modules[new].__spec__.name == new


def test_a_name_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"bats_core\.companion\.nothing"):
        importlib.import_module("bats_core.companion.nothing")


def test_what_a_live_figure_printed_needs_no_book_tool():
    script = (
        "import bats_core as bats; from bats_core.companion import examples\n"
        "print(bats.Tree.from_function(examples.spike, depth=2).depth)\n"
        "import sys; print('matplotlib' in sys.modules)"
    )
    assert run(sys.executable, "-c", script).split() == ["2", "False"]
