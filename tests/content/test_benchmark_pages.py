"""The manual's pages say what the committed measurements say."""

import importlib
import json
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module


@pytest.mark.parametrize("name", ["advice_page", "peers_page", "recommendations", "speed_page"])
def test_a_page_agrees_with_its_record(name, benchmark_module, tmp_path):
    module, copy = benchmark_module(name), tmp_path / "page.md"
    shutil.copy(module.PAGE, copy)
    benchmark_module("common").fill(copy, module.blocks(json.loads(module.RECORD.read_bytes())))
    assert copy.read_text("utf-8") == module.PAGE.read_text("utf-8")
    assert "<%" not in copy.read_text("utf-8")


def test_fill_replaces_only_what_is_between_its_markers(benchmark_module, tmp_path):
    fill, page = benchmark_module("common").fill, tmp_path / "page.md"
    page.write_text("before\n<!-- a -->\nold\n<!-- /a -->\nafter\n")
    fill(page, {"a": r"new \1"})
    filled = "before\n<!-- a -->\n\nnew \\1\n\n<!-- /a -->\nafter\n"
    assert page.read_text() == filled
    with pytest.raises(ValueError, match="<!-- b -->"):
        fill(page, {"a": "newer", "b": "unwanted"})
    assert page.read_text() == filled


def test_ratios_and_losses_match_a_calculation_by_hand(benchmark_module):
    def contest(ours, theirs):
        values = {"BAST, default": ours, "CMA-ES": theirs}
        found = {k: {"value": v, "low": v - 0.01, "high": v + 0.01} for k, v in values.items()}
        return {"entries": {name: {"simple": each} for name, each in found.items()}}

    page = benchmark_module("peers_page")
    contests = [contest(0.4, 0.1), contest(0.02, 0.01), contest(0.1, 0.1)]
    assert page.ratio(contests, "CMA-ES", "simple") == pytest.approx(0.5)
    assert page.ratio(contests, "HCT", "simple") is None
    assert list(page.losses(contests, "BAST, default", "simple")) == [(contests[0], ["CMA-ES"])]


@pytest.mark.parametrize("title", ["Garland", "Hartmann 6"])
def test_cma_es_spends_its_budget_and_climbs(title, benchmark_module):
    peers, setting = benchmark_module("peers"), {"popsize": 10, "sigma0": 0.15}
    found = peers.regrets("CMA-ES", setting, peers.OBJECTIVES[title], "Gaussian", 500, 0)
    assert found["simple"] < found["cumulative"] / 2


@pytest.mark.parametrize(
    ("title", "peak"),
    {
        "Branin": [3.14159, 2.275],
        "Hartmann 3": [0.114614, 0.555649, 0.852547],
        "Ackley": [0] * 4,
        "Rosenbrock": [1] * 5,
        "Hartmann 6": [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573],
    }.items(),
)
def test_a_function_has_no_gap_at_its_published_optimum(title, peak, benchmark_module):
    objective = benchmark_module("objectives").OBJECTIVES[title]
    assert objective.gap(peak) == pytest.approx(0, abs=1e-5)
