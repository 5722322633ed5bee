"""How kernels are compiled, and the few machine operations that Numba does not offer.

Kernels allocate nothing: Python hands them arrays, and they return after a slice of work. That lets
them run without reference counts, which keeps both the loops and their compilation fast.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .compilers import KernelCompiler, helper_dispatcher
from .fingerprint import fingerprint

Array = NDArray[Any]
Record = Any
"""An element of a structured array, whose fields a kernel reads and writes as attributes."""

Function = TypeVar("Function", bound=Callable[..., Any])

_FLAGS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function, nogil: bool = True) -> Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    if getattr(numba.config, "DISABLE_JIT", False):
        return cast(Function, _refuse_to_interpret)
    # Numba names the cache after the function, and watches only the function's own file.
    function.__qualname__ += f"_{fingerprint(function.__module__)}"
    flags = {**_FLAGS, "nogil": nogil, "pipeline_class": KernelCompiler}
    try:
        return cast(Function, numba.njit(cache=True, **flags)(function))
    except RuntimeError:  # Neither the package folder nor the user's cache folder is writable.
        return cast(Function, numba.njit(**flags)(function))


def _refuse_to_interpret(*_arguments: Any) -> None:
    """Kernels rely on machine integers and instructions, which plain Python does not have."""
    raise RuntimeError(
        "qiskit-lnn-routing needs Numba's compiler, and NUMBA_DISABLE_JIT turns that off. Unset "
        "it, or set it to 0."
    )


def brief_kernel(function: Function) -> Function:
    """One that keeps the interpreter's lock: to get that back would take longer than it runs."""
    return kernel(function, nogil=False)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Its integer arguments are 64 bits wide."""
    flags = {**_FLAGS, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, helper_dispatcher(function, flags))


def record(**fields: Any) -> np.dtype[Any]:
    """A structured type with the given fields."""
    return np.dtype(list(fields.items()), align=True)


def is_kernel(dispatcher: Any) -> bool:
    return (dispatcher.py_func.__module__ or "").startswith(f"{__name__.partition('.')[0]}.")


class _CompileNotice(event.Listener):
    """Says once why the first run is slow. Loading from the cache fires no event."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and is_kernel(started.data["dispatcher"]):
            self.announced = True
            logging.getLogger(__name__).warning(
                "qiskit-lnn-routing: compiling the search kernels. This takes 15 to 30 s, once."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


@intrinsic
def _popcount(_context: Any, _word: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def _lowest_bit(_context: Any, _word: Any) -> Any:
    zero_is_defined = ir.Constant(ir.IntType(1), 0)
    return types.int64(types.int64), lambda _c, b, _s, args: b.cttz(args[0], zero_is_defined)


@intrinsic
def _rotate(_context: Any, _word: Any, _by: Any) -> Any:
    def build(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        word, by = args
        signature = ir.FunctionType(word.type, [word.type] * 3)
        shift = builder.module.declare_intrinsic("llvm.fshl", [word.type], signature)
        return builder.call(shift, [word, word, by])

    return types.int64(types.int64, types.int64), build


@intrinsic
def _copy_row(_context: Any, table: Any, _row: Any, _other: Any, _other_row: Any) -> Any:
    def build(context: Any, builder: Any, _s: Any, args: Any) -> Any:
        arrays = [context.make_array(table)(context, builder, value) for value in args[::2]]
        width = builder.extract_value(arrays[0].shape, 1)
        source, target = (
            builder.gep(array.data, [builder.mul(row, width)])
            for array, row in zip(arrays, args[1::2])
        )
        cgutils.raw_memcpy(builder, target, source, width, arrays[0].itemsize)

    return types.void(table, types.int64, table, types.int64), build


copy_row = cast(Callable[[Array, int, Array, int], None], _copy_row)
"""From a row of one table to a row of another that is as wide."""

popcount = cast(Callable[[int], int], _popcount)
lowest_bit = cast(Callable[[int], int], _lowest_bit)
rotate = cast(Callable[[int, int], int], _rotate)
widen = cast(Callable[[Any], int], np.int64)
"""Keeps arithmetic on a narrow or unsigned number from overflowing, or becoming a float."""
