"""How the inner loops are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import caching, cgutils, runtime
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Kernels work on arrays that Python allocates, so they need no reference counts (`_nrt`).
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def source_digest(*modules: str) -> str:
    """A fingerprint of some of the library's modules; a name may be a glob pattern."""
    digest = hashlib.sha256()
    for module in modules:
        for path in sorted(Path(__file__).parent.glob(f"{module}.py")):
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


# The modules whose formulas are inlined into kernels of other modules.
_INLINED = source_digest("compiled", "formulas", "rules", "engine")


def formula(function: F) -> F:
    """Mark a plain Python function that kernels may also call; they inline it."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


class _QuickCache(caching.FunctionCache):
    """Loads machine code without first importing all of Numba's compiler, which is slow."""

    # This leans on Numba's internals, so other releases than the pinned one get the usual cache.
    TESTED = (0, 68)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        runtime.rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: F) -> F:
    """Compile a loop, free of the GIL, and cache it on disk."""
    # Numba's cache watches only the kernel's own file, and would miss an edit to a formula
    # elsewhere. The cache file is named after the function, so the name carries the digest.
    function.__qualname__ += f"_{_INLINED}"
    try:
        compiled: Any = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:  # neither the package nor the user's cache directory is writable
        return cast(F, numba.njit(function, nogil=True, **_OPTIONS))
    if numba.version_info.short == _QuickCache.TESTED:
        compiled._cache = _QuickCache(function)
    return cast(F, compiled)


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Ask the processor for ``array[index]`` ahead of its use. It changes no result."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0])
        indices = cgutils.unpack_tuple(builder, arguments[1])
        item = cgutils.get_item_pointer(context, builder, array, data, indices)
        options = [cgutils.int32_t(option) for option in (0, 3, 1)]  # read, keep, data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(item, cgutils.voidptr_t), *options])

    return numba.void(array, numba.types.UniTuple(numba.intp, array.ndim)), generate


prefetch: Any = intrinsic(_prefetch)
