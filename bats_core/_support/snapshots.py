"""A reader's function, with all that it refers to, as it is now.

Numba fixes a function's globals when it first compiles it, and a notebook changes them all the
time. So the function is first copied. That *snapshot* is the key to its compiled code, and is what
travels to other processes.
"""

import builtins
import dis
import io
import math
import pickle
import random
from functools import cache
from inspect import CO_VARARGS
from itertools import pairwise
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from . import arithmetic

_COPIED = "<snapshot>"  # the module of a copied function
_LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy", "operator", "random", "scipy"}
_RANDOM = random, np.random
_GENERATORS = random.Random, np.random.Generator, np.random.RandomState
_GENERATOR_MAKERS = {"Random", "RandomState", "SystemRandom", "default_rng"}
_PEEKING = {"breakpoint", "eval", "exec", "f_locals", "locals", "set_trace", "vars"}
_INERT = int | float | np.number | np.ndarray | np.ufunc | ModuleType


def snapshot(function: FunctionType) -> bytes:
    """The function with the constants and functions that it uses."""
    file = io.BytesIO()
    try:
        _Pickler(file).dump(_Copier().function(function))
        return file.getvalue()
    except (TypeError, ValueError, pickle.PicklingError) as error:
        cause = str(error)
    raise TypeError(f"the policy {function.__name__} cannot be compiled: {cause}")


def restored(saved: bytes, wrap: Any = None, swaps: Any = (), adapt: bool = False) -> Any:
    """A snapshot as a function. ``wrap`` decorates it and its helpers; ``swaps`` are (old, new).

    With ``adapt``, it has compiled code's arithmetic.
    """
    return _Copier(wrap, swaps, adapt).function(pickle.loads(saved))


@cache
def draws(saved: bytes) -> bool:
    """Whether a snapshot may draw random numbers."""
    copier = _Copier()
    copier.function(pickle.loads(saved))
    return copier.draws


@cache
def reads(saved: bytes, fields: tuple[str, ...]) -> tuple[str, ...]:
    """The fields of its argument that a snapshot reads: all, unless each use is ``node.field``."""
    copier, read = _Copier(), set()
    code = copier.function(pickle.loads(saved)).__code__
    if copier.opaque or not code.co_argcount or code.co_varnames[0] in code.co_cellvars:
        return fields
    for step, then in pairwise(dis.get_instructions(code)):
        names = step.argval if isinstance(step.argval, tuple) else [step.argval]  # two, from 3.13
        if "FAST" in step.opname and code.co_varnames[0] in names:
            is_attribute = then.opname == "LOAD_ATTR" and code.co_varnames[0] not in names[:-1]
            read.add(then.argval if is_attribute else None)
    return tuple(filter(read.__contains__, fields)) if read <= {*fields} else fields


def _random_module(value: Any) -> ModuleType | None:
    """``random`` or ``np.random``, if the value is that module or was imported from it."""
    for module in _RANDOM:
        if value is module or any(value is getattr(module, name) for name in module.__all__):
            return module
    return None


def _own_generator(name: str) -> TypeError:
    return TypeError(
        f"{name!r} is a random generator of its own, which the search's seed cannot fix. "
        "Call the functions of np.random or random themselves, as in np.random.normal()"
    )


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """After ``from random import gauss``, plain pickling would copy the stream behind it."""
        if isinstance(getattr(value, "__self__", 0), _GENERATORS) and (
            home := _random_module(value)
        ):
            return getattr, (home, value.__name__)
        if isinstance(value, _GENERATORS):  # inside a constant, where it has no name of its own
            raise _own_generator(type(value).__name__)
        return super().reducer_override(value)


def _names(code: CodeType) -> list[str]:
    """The globals and attributes that some code mentions, inner functions included."""
    inner = [_names(each) for each in code.co_consts if isinstance(each, CodeType)]
    return sorted({*code.co_names}.union(*inner))


def _is_library(module: Any) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


class _Copier:
    """Copies each function and module once, so they may refer to each other in a circle."""

    def __init__(self, wrap: Any = None, swaps: Any = (), adapt: bool = False) -> None:
        self.wrap, self.adapt = wrap, adapt
        self.swaps = {id(value): stand_in for value, stand_in in swaps}
        self.copies: dict[Any, Any] = {}
        self.draws = False
        self.opaque = False  # it may look at its variables by name, or runs code that we cannot see

    def named(self, name: str, value: Any, names: list[str]) -> Any:
        """The same as :meth:`value`, with a name to refuse it by."""
        owner = getattr(value, "__self__", value)  # as after `draw = coins.random`
        if isinstance(owner, _GENERATORS) and not _random_module(value):
            raise _own_generator(name)
        return self.value(value, names)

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
        self.draws |= _random_module(value) is not None
        self.opaque |= not isinstance(value, _INERT) and getattr(value, "__self__", 0) is not math
        return arithmetic.adapted(value) if self.adapt else self.swaps.get(id(value), value)

    def sequence(self, values: Any, names: list[str]) -> tuple[Any, ...]:
        """Numba takes no list, and indexes no tuple of mixed types."""
        if {type(item) for item in values} == {int, float}:
            values = map(float, values)
        return tuple(self.value(item, names) for item in values)

    def module(self, module: ModuleType, names: list[str]) -> ModuleType:
        """Only the names that are mentioned are kept."""
        key = module, *names
        if key not in self.copies:
            self.copies[key] = copy = ModuleType(f"<{module.__name__}>")
            for name in names:
                if name in vars(module):
                    vars(copy)[name] = self.named(name, vars(module)[name], names)
        return self.copies[key]

    def function(self, function: FunctionType) -> Any:
        if function in self.copies:
            return self.copies[function]
        code, closure = function.__code__, function.__closure__ or ()
        if function.__module__ == _COPIED:  # pickling drops the file's name, which debuggers need
            code = code.replace(co_filename=function.__globals__["__file__"])
        names = _names(code)
        if makers := _GENERATOR_MAKERS.intersection(names):
            raise _own_generator(f"{min(makers)}()")
        self.draws |= any(name.endswith(("random", "rvs")) for name in names)  # rvs is SciPy's
        self.opaque |= not _PEEKING.isdisjoint(names)
        scope: dict[str, Any] = {"__name__": _COPIED, "__file__": code.co_filename}
        scope["__builtins__"] = builtins  # NumPy imports through its caller's
        if self.adapt:
            code, scope = arithmetic.adapted(code), scope | arithmetic.BUILTINS
        cells = tuple(CellType() for _ in closure)
        copy = FunctionType(code, scope, function.__name__, None, cells)
        self.copy_defaults(function, copy, names)
        self.copies[function] = self.wrap(copy) if self.wrap else copy

        # Only now its globals and cells, which may lead back to the function itself.
        for name in names:
            if name in function.__globals__:
                scope[name] = self.named(name, function.__globals__[name], names)
        for name, cell, original in zip(code.co_freevars, cells, closure, strict=True):
            cell.cell_contents = self.named(name, original.cell_contents, names)
        return self.copies[function]

    def copy_defaults(self, function: FunctionType, copy: FunctionType, names: list[str]) -> None:
        code, positional = copy.__code__, function.__defaults__ or ()
        arguments = code.co_varnames[code.co_argcount - len(positional) : code.co_argcount]
        keywords = function.__kwdefaults__ or {}
        given = dict(zip(arguments, positional, strict=True)) | keywords
        copied = {name: self.named(name, value, names) for name, value in given.items()}
        if self.wrap and keywords:
            if len(keywords) < code.co_kwonlyargcount or code.co_flags & CO_VARARGS:
                raise TypeError(
                    f"{function.__name__} cannot be compiled with its keyword-only arguments: "
                    "make them ordinary ones"
                )
            # Numba drops the defaults of keyword-only arguments, so they become ordinary ones.
            count = code.co_argcount + len(keywords)
            copy.__code__ = code.replace(co_argcount=count, co_kwonlyargcount=0)
            arguments, keywords = code.co_varnames[count - len(given) : count], {}
        copy.__defaults__ = tuple(copied[name] for name in arguments)
        copy.__kwdefaults__ = {name: copied[name] for name in keywords} or None
