"""The algorithms of Coquelin and Munos, "Bandit Algorithms for Tree Search" (2007)."""

from .growing import GrownTree, grow
from .hitting import hitting_time
from .optimizer import Optimizer, Recommendation, maximize
from .policies import BAST, UCT, FlatUCB, ModifiedUCT
from .runs import Run
from .searching import search
from .smoothness import exponential, linear, polynomial
from .sweeping import sweep
from .trees import Tree, paper_function

__all__ = [
    "BAST",
    "UCT",
    "FlatUCB",
    "GrownTree",
    "ModifiedUCT",
    "Optimizer",
    "Recommendation",
    "Run",
    "Tree",
    "exponential",
    "grow",
    "hitting_time",
    "linear",
    "maximize",
    "paper_function",
    "polynomial",
    "search",
    "sweep",
]
