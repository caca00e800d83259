"""The algorithms of Coquelin and Munos, "Bandit Algorithms for Tree Search" (2007)."""

from . import examples, plots, theory
from .fixed.run import Run
from .fixed.search import search
from .fixed.sweep import seed_list, sweep
from .games.result import Plan
from .growing.grown import GrownTree, grow
from .growing.optimizer import Optimizer, Recommendation, maximize
from .planner import Planner, plan
from .policies import BAST, PUCT, UCT, FlatUCB, ModifiedUCT, policy
from .policies.smoothness import exponential, linear, polynomial
from .theory.hitting import hitting_time
from .trees import Tree, paper_function

__all__ = [
    "BAST",
    "PUCT",
    "UCT",
    "FlatUCB",
    "GrownTree",
    "ModifiedUCT",
    "Optimizer",
    "Plan",
    "Planner",
    "Recommendation",
    "Run",
    "Tree",
    "examples",
    "exponential",
    "grow",
    "hitting_time",
    "linear",
    "maximize",
    "paper_function",
    "plan",
    "plots",
    "policy",
    "polynomial",
    "search",
    "seed_list",
    "sweep",
    "theory",
]
