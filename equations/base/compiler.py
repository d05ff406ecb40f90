"""Compiled copies of the kernels and helpers that `equations.base.compiled` has marked.

Numba finds the functions that a kernel calls among its globals. So a copy has the original's code,
and globals of its own, in which each marked function is replaced by its compiled copy.
"""

from __future__ import annotations

import dis
import inspect
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FunctionType
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event

from equations.base.compiled import HELPERS, KERNELS, announce, as_python, at, prefetch
from equations.base.kernel_cache import KernelCache
from equations.base.libm import UFUNCS

# Counting references to arrays costs more than a quiet step, so helpers do without. A kernel counts
# them, or else each random generator that it was handed would never be freed.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = _OPTIONS | {"_nrt": True}
_HELPER_OPTIONS = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "forceinline": True}


_copying = threading.Lock()  # two threads must get one copy, or each would compile its own
_purposes: dict[Any, str] = {}


def compiled_copy(function: Callable[..., Any]) -> Callable[..., Any]:
    """The copy of a kernel or helper that Numba compiles, or loads, when it is first called."""
    if numba.config.DISABLE_JIT:
        return as_python(cast(FunctionType, inspect.unwrap(function)))
    with _copying:
        return cast(Callable[..., Any], _counterpart(function))


@cache
def _counterpart(function: Callable[..., Any]) -> Any:
    """What compiled code calls in place of a function."""
    if function in KERNELS:
        return _kernel(function)
    if function in HELPERS:
        return _dispatcher(_with_compiled_globals(function), _HELPER_OPTIONS)
    if function is prefetch:
        return numba.extending.intrinsic(_prefetch)
    return np.uint64 if function is at else UFUNCS.get(function, function)


def _kernel(marked: Callable[..., Any]) -> Any:
    function = _with_compiled_globals(inspect.unwrap(marked))
    # Numba renews its cache only when the function's own file changes, though the helpers of other
    # files are compiled in. It files the cache by name, so the name carries their digest.
    function.__qualname__ += f"_{KERNELS[marked].digest}"
    dispatcher = _dispatcher(function, _KERNEL_OPTIONS)
    with suppress(RuntimeError):  # no folder can be written, not even the user's own cache
        dispatcher._cache = KernelCache(function)
    _purposes[dispatcher] = KERNELS[marked].purpose
    return dispatcher


def _with_compiled_globals(function: Callable[..., Any]) -> FunctionType:
    code, names = function.__code__, dict(function.__globals__)
    used = {each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL"}
    for name in used:
        if callable(names.get(name)):
            names[name] = _counterpart(names[name])
    return FunctionType(code, names, function.__name__, function.__defaults__, function.__closure__)


def _dispatcher(function: FunctionType, options: dict[str, object]) -> Any:
    dispatcher = numba.njit(**options)(function)
    # Left alone, Numba compiles one more copy for each constant that a caller passes.
    template = dispatcher.get_call_template

    def template_without_constants(types: Any, named: Any) -> Any:
        return template(tuple(map(numba.types.unliteral, types)), named)

    dispatcher.get_call_template = template_without_constants
    return dispatcher


class _Announcer(event.Listener):  # type: ignore[misc]
    """Announces a kernel's compile, but not those of the functions that it calls.

    Numba compiles under one lock, so the events of two threads are never mixed.
    """

    depth = 0

    def on_start(self, started: Any) -> None:
        purpose = _purposes.get(started.data["dispatcher"])
        if purpose and self.depth == 0:
            announce(purpose)
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        self.depth = max(0, self.depth - 1)  # one may have begun before this listened


event.register("numba:compile", _Announcer())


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
