"""Makes kernels cheaper to compile.

Left alone, Numba optimizes each helper and makes machine code of it, again inside every helper that
calls it, and once for each integer type or literal among its arguments. Only the kernel ever runs.
"""

from __future__ import annotations

import gc
from collections.abc import Callable
from typing import Any

import numba
from numba.core import types
from numba.core.compiler import Compiler

_config: Any = numba.config
_KNOWN_INTERNALS = numba.version_info.short <= (0, 68)
"""`_Unoptimized` reaches into Numba. With a newer release, compiling just takes longer."""


def helper_dispatcher(function: Callable[..., Any], flags: dict[str, Any]) -> Any:
    compiler = _Unoptimized if _KNOWN_INTERNALS else Compiler
    dispatcher: Any = numba.njit(pipeline_class=compiler, **flags)(function)
    if not _config.DISABLE_JIT:
        for_types = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, named: for_types(tuple(map(_wide, args)), named)
    return dispatcher


def _wide(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


class _Unoptimized(Compiler):
    def compile_extra(self, func: Callable[..., Any]) -> Any:
        library = self.state.targetctx.codegen().create_library(func.__qualname__)

        def set_aside() -> None:
            library._finalized = True
            library._get_module_for_linking()  # Keeps the copy that callers get.
            library._finalized = False
            for function in library._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # No machine code is made of it.

        library._optimize_final_module = set_aside
        self.state.library = library
        return super().compile_extra(func)


class KernelCompiler(Compiler):
    """The loops of a kernel run a few times each. Vectorized, they are only slower."""

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        usual = _config.LOOP_VECTORIZE  # Numba's lock hides the change from others.
        _config.LOOP_VECTORIZE = 0
        collects = gc.isenabled()
        gc.disable()  # Each collection would walk all that Numba and the caller have built.
        try:
            return super().compile_extra(func)
        finally:
            _config.LOOP_VECTORIZE = usual
            if collects:
                gc.enable()
