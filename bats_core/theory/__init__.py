"""The paper's bounds as functions. Each is true, unless you ask for a formula as printed."""

from .bast import bast_regret_bound, bast_visit_bounds
from .chain import (
    chain_lower_bound,
    chain_printed_bound,
    chain_step_holds,
    chain_unrolled_log10,
    chain_upper_bound,
    regret_deviation_bound,
)
from .flat import (
    confidence_width,
    flat_gap_free_bound,
    flat_regret_bound,
    visit_bound,
    visit_threshold,
)
from .growing import growing_visit_bounds
from .hitting import chain_visits, hitting_time_tower
from .modified import modified_coefficients, modified_regret_bound
from .tower import Tower

__all__ = [
    "Tower",
    "bast_regret_bound",
    "bast_visit_bounds",
    "chain_lower_bound",
    "chain_printed_bound",
    "chain_step_holds",
    "chain_unrolled_log10",
    "chain_upper_bound",
    "chain_visits",
    "confidence_width",
    "flat_gap_free_bound",
    "flat_regret_bound",
    "growing_visit_bounds",
    "hitting_time_tower",
    "modified_coefficients",
    "modified_regret_bound",
    "regret_deviation_bound",
    "visit_bound",
    "visit_threshold",
]
