"""Compiling kernels to WebAssembly, with Numba's own LLVM and no linker.

The result is an unlinked object, which a browser loads as it is, and its functions keep Numba's
calling convention. `web/engine.js` is the other side of both.
"""

from collections.abc import Callable, Mapping
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types

from bats_core._support import numba_internals
from bats_core._support.compiled import OPTIONS

TRIPLE = "wasm32-unknown-unknown"
FEATURES = "+simd128,+nontrapping-fptoint,+sign-ext,+bulk-memory"
# What a page supplies: JavaScript's Math has these.
MATH = "cbrt exp expm1 log log10 log1p log2 pow sqrt"
TRIGONOMETRY = "acos asin atan atan2 cos cosh sin sinh tan tanh"
IMPORTS = {*MATH.split(), *TRIGONOMETRY.split()}


def _describe(kind: Any) -> Any:
    """A type, for the page: a scalar's name, an array's dtype, or a list of a tuple's types."""
    if isinstance(kind, types.BaseTuple):
        return [_describe(member) for member in kind.types]  # type: ignore[attr-defined]
    return f"{kind.dtype}[]" if isinstance(kind, types.Array) else str(kind)


def _parse(text: str, machine: Any) -> Any:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = TRIPLE, str(machine.target_data)
    return module


def _wrapper(name: str, inner: Any) -> str:
    """LLVM code that offers a function to the page under a plain name."""
    arguments = ", ".join(f"{each.type} %a{k}" for k, each in enumerate(inner.arguments))
    return f"""
        declare i32 @"{inner.name}"({arguments})
        define i32 @{name}({arguments}) "wasm-export-name"="{name}" {{
            %status = call i32 @"{inner.name}"({arguments})
            ret i32 %status
        }}"""


def _linked(calls: Mapping[str, tuple[Any, tuple[Any, ...]]], machine: Any) -> Any:
    """A module that offers each function for its arguments' types, and hides everything else."""
    code, symbols = numba_internals.llvm_code(calls.values(), OPTIONS)
    module = _parse(code, machine)
    for name, symbol in zip(calls, symbols, strict=True):
        module.link_in(_parse(_wrapper(name, module.get_function(symbol)), machine))
    for value in [*module.functions, *module.global_variables]:
        if not value.is_declaration and value.name not in calls:
            value.linkage = "internal"
    return module


def _optimize(module: Any, machine: Any) -> None:
    if hasattr(llvm, "create_pass_builder"):
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
        builder.getModulePassManager().run(module, builder)
    else:  # the llvmlite of Numba 0.60
        passes = llvm.create_module_pass_manager()
        llvm.create_pass_manager_builder().populate(passes)
        passes.add_function_inlining_pass(225)  # LLVM's usual threshold
        passes.run(module)


def compile_module(
    exports: Mapping[str, tuple[Callable[..., None], tuple[Any, ...]]],
) -> tuple[bytes, dict[str, Any]]:
    """The module and its signatures, from each name's function and example arguments."""
    if numba.config.OPT != 0:  # type: ignore[attr-defined]
        raise RuntimeError("NUMBA_OPT must be 0, or the code is already shaped for this processor")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(TRIPLE)
    machine = target.create_target_machine("mvp", FEATURES, reloc="static", codemodel="default")
    calls = {
        name: (function, tuple(map(numba.typeof, examples)))
        for name, (function, examples) in exports.items()
    }
    whole = _linked(calls, machine)
    _optimize(whole, machine)
    whole.verify()
    declared = {function.name for function in whole.functions if function.is_declaration}
    made = machine.emit_object(whole)
    called = {name for name in declared if name.encode() in made}
    if missing := called - IMPORTS:
        raise RuntimeError(f"the kernels call what no browser has: {', '.join(sorted(missing))}")
    return made, {name: [*map(_describe, kinds)] for name, (_, kinds) in calls.items()}
