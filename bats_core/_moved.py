"""The first release's module names. Its programs, notebooks and pickles still use them."""

import sys
from importlib import import_module
from types import ModuleType

MOVED = {
    "checks": "_support.checks",
    "growth": "growing.loop",
    "hitting": "theory.hitting",
    "optimizer": "growing.optimizer",
    "progress": "_support.progress",
    "runs": "fixed.run",
    "searching": "fixed.search",
    "smoothness": "policies.smoothness",
    "sweeping": "fixed.sweep",
}
FORMULAS = ("policies.intervals", "policies.modified_uct", "policies.uct")  # once one module


def install() -> None:
    """Make each old name stand for its new module."""
    modules = {old: import_module(f"{__package__}.{new}") for old, new in MOVED.items()}
    modules["formulas"] = ModuleType(f"{__package__}.formulas")
    for part in FORMULAS:
        for name, value in vars(import_module(f"{__package__}.{part}")).items():
            vars(modules["formulas"]).setdefault(name, value)
    for old, module in modules.items():
        sys.modules[f"{__package__}.{old}"] = module
        setattr(sys.modules[__package__], old, module)
