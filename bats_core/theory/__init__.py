"""The paper's bounds as functions: as printed and, where that fails, as corrected."""

from .bast import bast_regret_bound, bast_visit_bounds
from .flat import visit_bound

__all__ = ["bast_regret_bound", "bast_visit_bounds", "visit_bound"]
