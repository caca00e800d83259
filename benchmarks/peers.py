"""Regret of BAST beside CMA-ES, HCT and T-HOO, at equal budgets and equal tuning effort."""

import argparse
import itertools
import json
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import cma
import numpy as np
import peers_page
from common import play_pyxab, record
from objectives import LOW_NOISE, NOISES, OBJECTIVES, Objective
from peers_page import RECORD
from PyXAB.algos.HCT import HCT
from PyXAB.algos.HOO import T_HOO

import bats_core as bats
from bats_book.claims import measurement
from bats_book.estimates import mean

SMALL = ("The paper's", "Garland", "DoubleSine", "DifficultFunc", "Himmelblau")  # 1 or 2 variables
TITLES = (*SMALL, "Hartmann 3", "Ackley", "Hartmann 6")
TUNING_SEEDS, TEST_SEEDS = range(100, 102), range(10)
KINDS = ("cumulative", "simple")
SMOOTHNESS = (0.3, 1, 7)
# Six settings each: three values of the most important knob, and two of the next.
BERNOULLI = {
    "BAST, default": {},
    "BAST, tuned": {"delta": SMOOTHNESS, "width": (0.1, 0.3)},
    "CMA-ES": {"popsize": (10, 40, 200), "sigma0": (0.15, 0.3)},
    "HCT": {"nu": SMOOTHNESS, "c": (0.03, 0.1)},
    "T-HOO": {"nu": SMOOTHNESS, "decay": (0.25, 0.5)},
}
GAUSSIAN = BERNOULLI | {  # less noise allows narrower intervals
    "BAST, tuned": {"delta": SMOOTHNESS, "width": (0.01, 0.1)},
    "HCT": {"nu": SMOOTHNESS, "c": (0.003, 0.03)},
}
GRIDS = {"Gaussian": GAUSSIAN, "Bernoulli": BERNOULLI}
SCENES = (("Gaussian", 1_000), ("Bernoulli", 1_000), ("Bernoulli", 10_000))

Reward = Callable[[Any], float]


def cma_es(reward: Reward, box: Any, budget: int, seed: int, popsize: int, sigma0: float) -> Any:
    """Start in the middle, spend the whole budget, and recommend the distribution's mean."""
    low, high = np.array(box, float).T
    options = {"bounds": [0, 1], "popsize": popsize, "seed": seed + 1, "verbose": -9}  # 0 is "any"
    # `cma` fails in one dimension, so there it gets a second coordinate that does nothing.
    strategy = cma.CMAEvolutionStrategy([0.5] * max(len(box), 2), sigma0, options)

    def in_box(u: Any) -> Any:
        return low + u[: len(box)] * (high - low)

    for _ in range(budget // popsize):
        points = strategy.ask()
        strategy.tell(points, [-reward(in_box(u)) for u in points])
    return in_box(strategy.result.xfavorite)


def regrets(
    name: str, setting: dict[str, Any], objective: Objective, noise: str, budget: int, seed: int
) -> dict[str, float]:
    """One run's mean gap over its evaluations, and the gap of the point that it recommends."""
    sample, box, gaps = objective.sampler(noise, seed), objective.box, []

    def reward(x: Any) -> float:
        gaps.append(objective.gap(x))
        return sample(x)

    options = dict(setting)
    rho = options.pop("decay", 0.5) ** (1 / len(box))
    if name == "CMA-ES":
        x = cma_es(reward, box, budget, seed, **options)
    elif name.startswith("BAST"):
        policy = None
        if options:
            smoothness = bats.exponential(options["delta"], rho)
            policy = bats.BAST(smoothness, interval="kl", width=options["width"])
        optimizer = bats.Optimizer(box, policy=policy, reward_range=NOISES[noise][1], seed=seed)
        x = optimizer.run(reward, budget, progress=False).x
    else:
        make, options = (HCT, options) if name == "HCT" else (T_HOO, options | {"rounds": budget})
        algorithm = make(rho=rho, domain=box, **options)
        play_pyxab(algorithm, reward, budget, seed)
        x = algorithm.get_last_point()
    assert len(gaps) == budget
    return {"cumulative": float(np.mean(gaps)), "simple": objective.gap(x)}


def entry(name: str, title: str, noise: str, budget: int) -> dict[str, Any]:
    """For each kind of regret, tune on some seeds and measure on others."""
    grid = GRIDS[noise][name]

    @cache
    def run(values: tuple[float, ...], seed: int) -> dict[str, float]:
        setting = dict(zip(grid, values, strict=True))
        return regrets(name, setting, OBJECTIVES[title], noise, budget, seed)

    def measured(kind: str) -> dict[str, Any]:
        # PyXAB recommends the point that it would evaluate next, whose gap is a matter of luck.
        aim = "cumulative" if name in ("HCT", "T-HOO") else kind
        best = min(
            itertools.product(*grid.values()),
            key=lambda values: sum(run(values, seed)[aim] for seed in TUNING_SEEDS),
        )
        estimate = mean(run(best, seed)[kind] for seed in TEST_SEEDS)
        return {"setting": dict(zip(grid, best, strict=True)), **measurement(estimate)}

    return {kind: measured(kind) for kind in KINDS}


def affordable(name: str, title: str, noise: str, budget: int) -> bool:
    """PyXAB walks its whole tree in every round, and so cannot be in every contest."""
    if name == "T-HOO":
        return title in SMALL and (noise, budget) == ("Bernoulli", 1_000)
    return title in SMALL or name != "HCT"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=RECORD, help="the JSON file to write")
    parser.add_argument(
        "--only",
        nargs="*",
        choices=sorted({name.split(",")[0] for name in BERNOULLI}),
        help="measure these again, or none, and take the others from the book's record",
    )
    options = parser.parse_args()
    warnings.filterwarnings("ignore", ".*floating-point resolution")  # the greediest settings do
    kept = {}
    if options.only is not None:
        for contest in json.loads(RECORD.read_bytes())["contests"]:
            for name, found in contest["entries"].items():
                if name.split(",")[0] not in options.only:
                    kept[name, contest["objective"], contest["noise"], contest["budget"]] = found

    contests = []
    for (noise, budget), title in itertools.product(SCENES, TITLES):
        print(f"{title}, {noise} noise, {budget:,} evaluations", flush=True)
        jobs = [(name, title, noise, budget) for name in GRIDS[noise]]
        entries = {job[0]: kept.get(job) or entry(*job) for job in jobs if affordable(*job)}
        where = {"objective": title, "dims": len(OBJECTIVES[title].box), "noise": noise}
        contests.append(where | {"budget": budget, "entries": entries})
    seeds = {"tuning": len(TUNING_SEEDS), "test": len(TEST_SEEDS)}
    method = {"cma": cma.__version__, "deviation": LOW_NOISE, "grids": GRIDS, "seeds": seeds}
    record(options.out, method | {"contests": contests})
    if options.out == RECORD:
        peers_page.write()


if __name__ == "__main__":
    main()
