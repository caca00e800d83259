"""What compiled code can ask of the processor, through Numba's interface for extensions.

None of it changes a result. A *pair* is two floats treated as one, with +, -, *, / and ``sqrt``.
The processor divides and takes roots of two numbers as fast as of one, and rounds them the same.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .compiled import pair, rarely

_VECTOR = ir.VectorType(ir.DoubleType(), 2)
_INT32 = ir.IntType(32)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(name, (), kind), arguments)


type_callable(rarely)(lambda _context: lambda condition: types.boolean)


@lower_builtin(rarely, types.Boolean)
def _code_of_rarely(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    (condition,) = arguments
    return _call(builder, "llvm.expect.i1", condition.type, condition, condition.type(False))


class _Pair(types.Type):
    pass


_PAIR = _Pair("pair of floats")
register_model(_Pair)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _vector(builder: Any, first: Any, second: Any) -> Any:
    vector = builder.insert_element(ir.Constant(_VECTOR, None), first, _INT32(0))
    return builder.insert_element(vector, second, _INT32(1))


type_callable(pair)(lambda _context: lambda first, second: _PAIR)


@lower_builtin(pair, types.float64, types.float64)
def _code_of_pair(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return _vector(builder, *arguments)


def _part(_typing: Any, both: Any, index: Any) -> Any:
    """A pair's float number 0 or 1."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_PAIR, types.int32), generate


part: Any = intrinsic(_part)  # it exists in compiled code only


def _as_pair(builder: Any, value: Any, kind: Any) -> Any:
    if kind == _PAIR:
        return value
    if isinstance(kind, types.Integer):
        value = builder.sitofp(value, ir.DoubleType())
    return _vector(builder, value, value)


def _teach(function: Any, instruction: str) -> None:
    """Let an operator take two pairs, or a pair and a number."""

    def generate(_context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = _as_pair(builder, arguments[0], signature.args[0])
        right = _as_pair(builder, arguments[1], signature.args[1])
        return getattr(builder, instruction)(left, right)

    def result_type(left: Any, right: Any) -> Any:
        return _PAIR if _PAIR in (left, right) else None

    type_callable(function)(lambda _context: result_type)
    for kinds in (_Pair, _Pair), (_Pair, types.Number), (types.Number, _Pair):
        lower_builtin(function, *kinds)(generate)


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
_teach(operator.truediv, "fdiv")
type_callable(math.sqrt)(lambda _context: lambda x: _PAIR if x == _PAIR else None)


@lower_builtin(math.sqrt, _Pair)
def _code_of_sqrt(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return _call(builder, "llvm.sqrt.v2f64", _VECTOR, *arguments)
