"""How the engines compile their kernels with Numba.

With `NUMBA_DISABLE_JIT=1` nothing is compiled. The same kernels then run as plain Python, slowly
but with the same results, so that a debugger or a coverage tool can follow them.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir

from equations.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED = bool(numba.config.DISABLE_JIT)

# Counting references to arrays costs more than a quiet step, so helpers do without.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk.

    It counts references, or else each random generator that it was handed would never be freed.
    """
    if _INTERPRETED:
        # Compiled arithmetic gives inf and NaN in silence, and the kernels check for them.
        return np.errstate(all="ignore")(function)
    # Numba renews its cache only when the function's own file changes, though the helpers of other
    # files are compiled in. It files the cache by name, so the name carries their digest.
    function.__qualname__ += f"_{_digest(function.__module__.partition('.')[0])}"
    dispatcher: Any = _compiled(function, _nrt=True)
    with suppress(RuntimeError):  # no folder can be written, not even the user's own cache
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate."""
    if _INTERPRETED:
        return function
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(**_OPTIONS | options)(function)
    # Left alone, Numba compiles one more copy for each constant that a caller passes.
    template = dispatcher.get_call_template

    def template_without_constants(types: Any, named: Any) -> Any:
        return template(tuple(map(numba.types.unliteral, types)), named)

    dispatcher.get_call_template = template_without_constants
    return cast(Function, dispatcher)


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """The signature of `prefetch`, and how to emit LLVM's instruction of that name."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = context.make_array(array)(context, builder, values[0]).data
        address = builder.gep(start, [context.cast(builder, values[1], index, numba.intp)])
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        for_reading, keep_close, is_data = word(0), word(3), word(1)
        builder.call(hint, [builder.bitcast(address, pointer), for_reading, keep_close, is_data])

    return numba.void(array, index), emit


def _no_prefetch(array: Any, index: Any) -> None:
    """Plain Python has no way to give the hint, and no result depends on it."""


prefetch: Callable[[Any, Any], None] = (
    _no_prefetch if _INTERPRETED else numba.extending.intrinsic(_prefetch)
)
"""`prefetch(array, i)` asks memory for an entry that will soon be needed. Any `i` is harmless."""

at: Callable[[Any], Any] = int if _INTERPRETED else np.uint64
"""Marks an index in a hot loop as not negative, which spares Numba a test on every access."""


@cache
def _digest(package: str) -> str:
    """A short hash of a package's sources, and of what is compiled into it from this one."""
    root = Path(__file__).parents[2]
    shared = [Path(__file__), root / "equations" / "model" / "machine.py"]
    sources = (path.read_bytes() for path in [*shared, *sorted((root / package).rglob("*.py"))])
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]
