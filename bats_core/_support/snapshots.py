"""A reader's function, with all that it refers to, as it is now.

Numba fixes a function's globals when it first compiles it, and a notebook changes them all the
time. So the function is first copied. That *snapshot* is the key to its compiled code, and is what
travels to other processes.
"""

import pickle
from collections.abc import Callable
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

_COPIED = "<snapshot>"  # the module of a copied function
_LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy", "operator", "random", "scipy"}


def snapshot(function: FunctionType) -> bytes:
    """The function with the constants and functions that it uses."""
    try:
        return bytes(cloudpickle.dumps(_Copier().function(function)))
    except (TypeError, ValueError, pickle.PicklingError) as error:
        raise TypeError(f"the policy {function.__name__} cannot be compiled: {error}") from None


def restored(saved: bytes, wrap: Callable[[FunctionType], Any] | None = None) -> Any:
    """A snapshot as a function. ``wrap`` decorates it, and each function that it calls."""
    return _Copier(wrap).function(pickle.loads(saved))


def _names(code: CodeType) -> list[str]:
    """The globals and attributes that some code mentions, inner functions included."""
    inner = [_names(each) for each in code.co_consts if isinstance(each, CodeType)]
    return sorted({*code.co_names}.union(*inner))


def _is_library(module: Any) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


class _Copier:
    """Copies each function and module once, so they may refer to each other in a circle."""

    def __init__(self, wrap: Callable[[FunctionType], Any] | None = None) -> None:
        self.wrap = wrap
        self.copies: dict[Any, Any] = {}

    def value(self, value: Any, names: list[str]) -> Any:
        """A copy of a value, for a function that mentions these names."""
        if callable(value) and hasattr(value, "py_func"):  # a policy, or a function Numba has had
            value = value.py_func
        if type(value) in (list, tuple):
            return self.sequence(value, names)
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            return self.module(value, names)
        if isinstance(value, FunctionType) and not _is_library(value.__module__):
            return self.function(value)
        return value

    def sequence(self, values: Any, names: list[str]) -> tuple[Any, ...]:
        """Numba takes no list, and indexes no tuple of mixed types."""
        items = tuple(self.value(item, names) for item in values)
        if {type(item) for item in items} == {int, float}:
            return tuple(float(item) for item in items)
        return items

    def module(self, module: ModuleType, names: list[str]) -> ModuleType:
        """Only the names that are mentioned are kept."""
        key = module, *names
        if key not in self.copies:
            self.copies[key] = copy = ModuleType(f"<{module.__name__}>")
            for name in names:
                if name in vars(module):
                    vars(copy)[name] = self.value(vars(module)[name], names)
        return self.copies[key]

    def function(self, function: FunctionType) -> Any:
        if function in self.copies:
            return self.copies[function]
        code, closure = function.__code__, function.__closure__ or ()
        if function.__module__ == _COPIED:  # pickling drops the file's name, which debuggers need
            code = code.replace(co_filename=function.__globals__["__file__"])
        names = _names(code)
        scope: dict[str, Any] = {"__name__": _COPIED, "__file__": code.co_filename}
        cells = tuple(CellType() for _ in closure)
        defaults = tuple(self.value(each, names) for each in function.__defaults__ or ())
        copy = FunctionType(code, scope, function.__name__, defaults, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self.copies[function] = self.wrap(copy) if self.wrap else copy

        # Only now its globals and cells, which may lead back to the function itself.
        for name in names:
            if name in function.__globals__:
                scope[name] = self.value(function.__globals__[name], names)
        for cell, original in zip(cells, closure, strict=True):
            cell.cell_contents = self.value(original.cell_contents, names)
        return self.copies[function]
