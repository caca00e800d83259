"""Regret of BAST beside PyXAB's T-HOO and HCT, at equal budgets and equal tuning effort."""

import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from common import output_file, play_pyxab, record
from PyXAB.algos.HCT import HCT
from PyXAB.algos.HOO import T_HOO
from PyXAB.synthetic_obj import DifficultFunc, DoubleSine, Garland, Himmelblau

import bats_core as bats
from bats_core.companion.claims import measurement
from bats_core.companion.estimates import mean

TUNING_SEEDS, TEST_SEEDS = range(100, 102), range(10)
SMOOTHNESS = (0.3, 1, 7)
# Six settings each: three smoothness constants, and two values of the next most important knob.
GRIDS = {
    "BAST, tuned": {"delta": SMOOTHNESS, "width": (0.1, 0.3)},
    "HCT": {"nu": SMOOTHNESS, "c": (0.03, 0.1)},
    "T-HOO": {"nu": SMOOTHNESS, "decay": (0.25, 0.5)},
    "BAST, default": {},
}
BUDGETS = {1_000: list(GRIDS), 10_000: [name for name in GRIDS if name != "T-HOO"]}
LONG_ROUNDS, LONG_SEEDS, NARROW = 100_000, range(5), 0.3


@dataclass(frozen=True)
class Objective:
    """A function on a box. One with a ``stated`` maximum is rescaled to [0.1, 0.9]."""

    f: Callable[[Any], float]
    box: list[list[float]]
    stated: float | None = None

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least value on a grid, and the greatest after zooming in on its best points."""
        low, high = np.array(self.box, float).T
        side = round(40_000 ** (1 / len(low))) + 1

        def grid(a: Any, b: Any, count: int) -> list[tuple[float, ...]]:
            return list(itertools.product(*np.linspace(a, b, count).T))

        ranked = sorted(grid(low, high, side), key=self.f)
        best = []
        for x in ranked[-20:]:
            for step in np.outer(0.25 ** np.arange(20), (high - low) / side):
                x = max(grid((x - step).clip(low), (x + step).clip(max=high), 9), key=self.f)
            best.append(self.f(x))
        return float(self.f(ranked[0])), float(max(best))

    def scaled(self, value: float) -> float:
        low, high = self.extremes
        return value if self.stated is None else 0.1 + 0.8 * (value - low) / (high - low)


def _theirs(objective: Any, box: list[list[float]]) -> Objective:
    return Objective(objective.f, box, objective.fmax)


PAPER = Objective(lambda x: bats.paper_function(x[0]), [[0, 1]])
OBJECTIVES = {
    "The paper's": PAPER,
    "Garland": _theirs(Garland.Garland(), [[0, 1]]),
    "DoubleSine": _theirs(DoubleSine.DoubleSine(), [[0, 1]]),
    "DifficultFunc": _theirs(DifficultFunc.DifficultFunc(), [[0, 1]]),
    "Himmelblau": _theirs(Himmelblau.Himmelblau_Normalized(), [[-5, 5], [-5, 5]]),
}


def regrets(
    name: str, setting: dict[str, float], objective: Objective, budget: int, seed: int
) -> tuple[float, float]:
    """One run's pseudo-regret per evaluation, and the gap of the point that it recommends."""
    noise, means = np.random.default_rng(seed), []

    def reward(x: Any) -> float:
        means.append(objective.scaled(objective.f(x)))
        return float(noise.random() < means[-1])

    options = dict(setting)
    rho = options.pop("decay", 0.5) ** (1 / len(objective.box))
    if name.startswith("BAST"):
        policy = None
        if options:
            smoothness = bats.exponential(options["delta"], rho)
            policy = bats.BAST(smoothness, interval="kl", width=options["width"])
        x = bats.maximize(reward, objective.box, budget, policy=policy, seed=seed, progress=False).x
    else:
        make, options = (HCT, options) if name == "HCT" else (T_HOO, options | {"rounds": budget})
        algorithm = make(rho=rho, domain=objective.box, **options)
        play_pyxab(algorithm, reward, budget, seed)
        x = algorithm.get_last_point()
    best = objective.scaled(objective.extremes[1])
    return best - float(np.mean(means)), best - objective.scaled(objective.f(x))


def contest(name: str, objective: Objective, budget: int) -> dict[str, Any]:
    """Tune for cumulative regret on some seeds, and measure on others."""
    grid = GRIDS[name]
    settings = [dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values())]
    setting = min(
        settings,
        key=lambda each: sum(regrets(name, each, objective, budget, s)[0] for s in TUNING_SEEDS),
    )
    found = [regrets(name, setting, objective, budget, seed) for seed in TEST_SEEDS]
    cumulative, simple = (measurement(mean(column)) for column in zip(*found, strict=True))
    return {"setting": setting, "cumulative": cumulative, "simple": simple}


def long_runs() -> dict[str, Any]:
    """The paper's function with a valid smoothness constant, and many more rounds."""
    tree = bats.Tree.from_function(bats.paper_function, depth=10)
    found = {}
    for name, setting in {
        "HCT": {"nu": 7},
        "BAST, growing": {"delta": 7, "width": NARROW},
    }.items():
        found[name] = [regrets(name, setting, PAPER, LONG_ROUNDS, seed)[0] for seed in LONG_SEEDS]
    for name, width in {"BAST, depth 10": NARROW, "BAST, depth 10, full width": 1}.items():
        policy = bats.BAST(bats.exponential(7), interval="kl", width=width)
        runs = bats.sweep(tree, policy, LONG_ROUNDS, LONG_SEEDS)
        found[name] = [PAPER.extremes[1] - tree.value + r.pseudo_regret / r.rounds for r in runs]
    per_round = {name: measurement(mean(values)) for name, values in found.items()}
    return {"rounds": LONG_ROUNDS, "width": NARROW, "regret": per_round}


def main() -> None:
    path, contests = output_file(__doc__, "peers"), []
    warnings.filterwarnings("ignore", ".*floating-point resolution")  # the greediest settings do
    for (budget, names), title in itertools.product(BUDGETS.items(), OBJECTIVES):
        print(f"{title}, {budget:,} evaluations", flush=True)
        entries = {name: contest(name, OBJECTIVES[title], budget) for name in names}
        contests.append({"objective": title, "budget": budget, "entries": entries})
    maxima = {
        title: {"stated": objective.stated, "found": round(objective.extremes[1], 5) + 0.0}
        for title, objective in OBJECTIVES.items()
        if objective.stated is not None
    }
    seeds = {"tuning": len(TUNING_SEEDS), "test": len(TEST_SEEDS)}
    method = {"grids": GRIDS, "seeds": seeds, "maxima": maxima}
    record(path, method | {"contests": contests, "long": long_runs()})


if __name__ == "__main__":
    main()
