"""The old name of `bats_book`, for the notebooks, programs and pickles that use it.

Nothing else in `bats_core` imports this module, and it loads only what is asked of it.
"""

import sys
from importlib import import_module, util
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from bats_book import FOLDER_VARIABLE, RECORD, SCHEDULER_VARIABLE, BuildError

__all__ = ["FOLDER_VARIABLE", "RECORD", "SCHEDULER_VARIABLE", "BuildError"]
__path__: list[str] = []  # which lets a plain module have submodules

_OLD = "bats_core.companion."


def _new_name(old: str) -> str:
    inner = old.removeprefix(_OLD)
    return "bats_core.examples" if inner == "examples" else f"bats_book.{inner}"


class _Redirect(MetaPathFinder, Loader):
    """Importing an old name gives the very module that has the new one."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name.startswith(_OLD) and util.find_spec(_new_name(name)):
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_new_name(module.__name__))


if __name__ == "__main__":
    from bats_book.cli import main

    raise SystemExit(main())

# First in line, or Python would load a second copy of the modules in `builder/` and `live/`.
sys.meta_path.insert(0, _Redirect())
