"""Estimates, verdicts and the comparison with an expectation."""

import json
import shutil
import sys

import numpy as np
import pytest
from books import ROOT, claims, run
from chapters import NOTEBOOKS, execute
from scipy import stats

from bats_book.builder.checking import differences
from bats_book.claims import decide, measurement, rarely_fails, rounds_per_leaf
from bats_book.estimates import all_of, frequency, mean, mean_ratio

PAPERS_CLAIMS = """regret-definition
regret-concentration chain-rewards chain-step-sqrt chain-step-log
chain-unrolled chain-depth-20 chain-double-exponential chain-tower uct-not-upper-bound
uct-effective-depth uct-asymptotic modified-coefficients modified-regret modified-rate
modified-upper-bounds modified-no-adaptation flat-visits flat-regret flat-upper-bounds flat-depth
bast-visits bast-regret bast-depth-free bast-limit-uct bast-limit-flat lipschitz-constant
bast-concentrates bast-beats-flat bast-poor-delta bast-depth-robust growing-visits
growing-leaf-bound growing-memory growing-shape uct-infinite-visits flat-smallest-gap
flat-rough-bound union-bound-factor bast-improves-flat bast-gap-rate bast-proof-depth
growing-optimal-branch more-actions minimax bast-second-order chain-regret chain-sqrt-faster"""


def expected(scale):
    return claims(ROOT / "book" / "expected" / f"{scale}.json")


def drift(found):
    """How one chapter's claims differ from the quick expectation."""
    assert found
    return list(differences({name: expected("quick")[name] for name in found}, found))


def test_intervals_match_scipy():
    samples = [1.0, 4.0, 2.5, 3.0]
    found = mean(samples)
    assert (found.low, found.high) == pytest.approx(
        stats.ttest_1samp(samples, 0).confidence_interval()
    )
    for count in 0, 3, 20:
        found = frequency(np.arange(20) < count)
        assert (found.low, found.high) == pytest.approx(stats.binomtest(count, 20).proportion_ci())


def test_too_few_runs_cannot_tell():
    assert mean([1.0]).below(100) is None
    assert frequency([False] * 10).below(0.05) is None
    assert frequency([False] * 80).below(0.05) is True
    assert frequency([True] * 5).below(0.05) is False
    assert [all_of(x) for x in ([], [True, None], [False, None], [True])] == [
        None,
        None,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("holds", "fixed", "met", "verdict"),
    [
        (True, False, True, "reproduced"),
        (False, True, True, "corrected"),
        (False, False, True, "refuted"),
        (None, True, True, "inconclusive"),
        (False, None, True, "inconclusive"),
        (True, True, False, "inconclusive"),
    ],
)
def test_verdicts(holds, fixed, met, verdict):
    assert decide(holds, fixed, {"more rounds": met})[0] == verdict


def test_drift_is_exact_for_exact_values_and_statistical_for_the_rest():
    def one(centre, seed, exact=10**30, noise=1, verdict="reproduced"):
        samples = np.random.default_rng(seed).normal(centre, noise, 50)
        measured = {"simulated": measurement(mean(samples)), "exact": measurement(exact)}
        return {"c": {"verdict": verdict, "measured": measured}}

    def drifted(found):
        return [row[1] for row in differences(one(10, 0), found)]

    assert not any(drifted(one(10, seed)) for seed in range(1, 200))
    assert drifted(one(12, 1)) == drifted(one(20, 1, noise=20)) == ["simulated"]
    assert drifted(one(10, 1, exact=10**30 + 1)) == ["exact"]
    assert drifted(one(10, 1, verdict="refuted")) == ["verdict"]
    assert drifted({}) == ["claim"]


def test_every_claim_of_the_paper_is_decided_at_full_scale():
    full = expected("full")
    assert set(PAPERS_CLAIMS.split()) <= set(full) == set(expected("quick"))
    assert "inconclusive" not in {claim["verdict"] for claim in full.values()}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if "primer" not in name])
def test_another_seed_meets_the_expectation(name):
    assert drift(execute(name, seed=1)[0]) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "right", "wrong", "chapter"),
    [
        ("policies/bast", "self.delta[node.depth]", "0.0", "04_bast"),
        ("policies/bast", "return min(", "return max(", "04_bast"),
        ("policies/intervals", "np.sqrt(2 * level / n)", "np.sqrt(level / n)", "03_flat_ucb"),
        ("policies/modified_uct", "(k + 1) * c + k_prime / n", "c", "02_modified_uct"),
        ("policies/uct", "else 2 * np.log(p)", "else np.log(p)", "01_uct_lower_bound"),
        ("growing/loop", "if first or g.leaf_delta else", "if False else", "05_growing_trees"),
    ],
    ids=["no-delta", "min-to-max", "narrow", "no-bias", "uct-constant", "growing-no-delta"],
)
def test_a_broken_algorithm_fails_the_check(module, right, wrong, chapter, tmp_path):
    library = tmp_path / "bats_core"
    unfinished = shutil.ignore_patterns("*.tmp.*", "*.pyc.*")  # what another worker is writing
    shutil.copytree(ROOT / "bats_core", library, ignore=unfinished)  # no cache may hide the edit
    code = (library / f"{module}.py").read_text()
    assert code.count(right) == 1
    (library / f"{module}.py").write_text(code.replace(right, wrong))
    script = ROOT / "tests" / "chapters.py"
    printed = run(sys.executable, "-Wignore", script, chapter, PYTHONPATH=tmp_path, TQDM_DISABLE=1)
    assert drift(json.loads(printed))


@pytest.mark.parametrize(
    ("count", "runs", "also", "holds"),
    [
        (0, 80, [], True),  # the interval ends at 1 - 0.025 ** (1 / 80) = 4.5%
        (0, 70, [], None),  # at 5.1%
        (20, 80, [], False),
        (0, 80, [True, False], False),
        (0, 80, [None], None),
    ],
)
def test_a_rate_of_failures_is_judged_by_its_whole_interval(count, runs, also, holds):
    failures = frequency(k < count for k in range(runs))
    assert rarely_fails(failures, 0.05, *also)["holds"] is holds


def test_the_helpers_of_claims_by_hand():
    assert frequency([False] * 80).failed.startswith("never failed in 80 runs (a rate below 4.5%")
    assert frequency([True, False]).failed.startswith("failed in 1 of 2 runs")
    assert mean_ratio([1, 6], [2, 0], least=4).value == (1 / 4 + 6 / 4) / 2
    assert [rounds_per_leaf(10, n, 8) for n in (79, 80)] == [
        {"10 rounds per leaf": False},
        {"10 rounds per leaf": True},
    ]
