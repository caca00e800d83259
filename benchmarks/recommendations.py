"""How good `maximize`'s point is, beside its highest reward and beside a search with Hoeffding."""

import itertools
import json
from dataclasses import replace
from typing import Any

import numpy as np
from common import ROOT, fill, output_file, record, table
from objectives import LOW_NOISE, NOISES, OBJECTIVES

import bats_core as bats
from bats_book.claims import measurement
from bats_book.estimates import mean

RECORD = ROOT / "book" / "measurements" / "recommendations.json"
PAGE = ROOT / "book" / "optimize.md"
# The rule's constants were chosen on other functions, with other seeds.
TITLES = ("Garland", "Branin", "Hartmann 3", "Ackley", "Rosenbrock", "Hartmann 6")
BUDGETS, SEEDS = (200, 2_000, 20_000), range(20)
RULES = {
    "ours": "Regret of `best.x`",
    "single": "Regret of the highest reward",
    "error": "Error of `estimate`",
    "width": "Width of `interval`",
}
INTERVALS = {
    "reward": "Mean reward, KL",
    "hoeffding_reward": "Mean reward, Hoeffding",
    "ours": "Simple regret, KL",
    "hoeffding": "Simple regret, Hoeffding",
}


def one_search(title: str, noise: str, seed: int) -> list[dict[str, float]]:
    """At each budget, each rule's gap, and how well the recommendation describes its point."""
    objective, found = OBJECTIVES[title], []
    f, same_f = objective.sampler(noise, seed), objective.sampler(noise, seed)
    limits = NOISES[noise][1]
    optimizer = bats.Optimizer(objective.box, reward_range=limits, seed=seed)
    hoeffding = replace(optimizer.policy, interval="hoeffding")
    rival = bats.Optimizer(objective.box, policy=hoeffding, reward_range=limits, seed=seed)
    for budget in BUDGETS:
        best, rewards = optimizer.run(f, budget, progress=False), optimizer.rewards
        value, highest = objective.mean(best.x), optimizer.points[rewards == rewards.max()]
        rivals_best = rival.run(same_f, budget, progress=False)
        found.append(
            {
                "ours": objective.gap(best.x),
                "single": objective.gap(np.random.default_rng(seed).choice(highest)),
                "excess": best.estimate - value,
                "error": abs(best.estimate - value),
                "held": float(best.interval[0] <= value <= best.interval[1]),
                "width": (best.interval[1] - best.interval[0]) / (limits[1] - limits[0]),
                "reward": rewards.mean(),
                "hoeffding": objective.gap(rivals_best.x),
                "hoeffding_reward": rival.rewards.mean(),
            }
        )
    return found


def averages(cases: list[dict[str, Any]], columns: dict[str, str]) -> str:
    """A table of some measurements' means over the functions, for each noise and budget."""
    rows = []
    for noise, budget in dict.fromkeys((case["noise"], case["budget"]) for case in cases):
        same = [case for case in cases if (case["noise"], case["budget"]) == (noise, budget)]
        means = {name: np.mean([case[name]["value"] for case in same]) for name in columns}
        cells = [
            format(value, ".0%" if name == "width" else ".3f") for name, value in means.items()
        ]
        rows.append([f"{noise}, {budget:,}", *cells])
    return table(["Noise, evaluations", *columns.values()], rows)


def blocks(measured: dict[str, Any]) -> dict[str, str]:
    """What the manual says of a record."""
    cases = measured["cases"]
    losses = [
        f"{case['objective']} with {case['noise']} noise at {case['budget']:,} "
        f"({case['ours']['value']:.3f} against {case['single']['value']:.3f})"
        for case in cases
        if case["single"]["high"] < case["ours"]["low"]
    ]
    runs = sum(case["held"]["runs"] for case in cases)
    held = sum(round(case["held"]["value"] * case["held"]["runs"]) for case in cases)
    titles = ", ".join(dict.fromkeys(case["objective"] for case in cases))
    width = np.mean([case["width"]["value"] for case in cases])
    dims = [case["dims"] for case in cases]
    text = (
        f"Each row averages {measured['seeds']} searches with the default policy on each of these "
        f"functions, in {min(dims)} to {max(dims)} dimensions: {titles}. They are rescaled to "
        f"[0.1, 0.9], and the Gaussian noise has standard deviation {measured['deviation']}. "
        f"`interval` held the true value in {held} of the {runs} recommendations. That says "
        f"little, since on average it spanned {width:.0%} of `reward_range`. Function by "
        f"function, the highest reward was clearly better (95% intervals apart) in {len(losses)} "
        f"of the {len(cases)} cases"
    )
    text += f": {'; '.join(losses)}." if losses else "."
    return {
        "recommendations": f"{averages(cases, RULES)}\n\n{text}",
        "intervals": averages(cases, INTERVALS),
    }


def main() -> None:
    path, cases = output_file(__doc__, RECORD.stem), []
    for noise, title in itertools.product(NOISES, TITLES):
        print(f"{title}, {noise} noise", flush=True)
        searches = [one_search(title, noise, seed) for seed in SEEDS]
        where = {"objective": title, "dims": len(OBJECTIVES[title].box), "noise": noise}
        for budget, runs in zip(BUDGETS, zip(*searches, strict=True), strict=True):
            found = {name: measurement(mean(run[name] for run in runs)) for name in runs[0]}
            cases.append(where | {"budget": budget} | found)
    record(path, {"deviation": LOW_NOISE, "seeds": len(SEEDS), "cases": cases})
    if path == RECORD:
        fill(PAGE, blocks(json.loads(RECORD.read_bytes())))


if __name__ == "__main__":
    main()
