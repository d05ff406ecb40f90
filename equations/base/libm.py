"""Elementary functions that give a kernel the same last digit, whether it is compiled or not.

Compiled code calls the C library, and so does `math`. NumPy has versions of its own for some
processors, such as those with AVX-512, which may round the other way.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

UFUNCS: dict[Callable[[float], float], np.ufunc] = {}
"""For each function here, the one that compiled code calls in its place."""


def _from_c_library(exact: Callable[[float], float], ufunc: np.ufunc) -> Callable[[float], float]:
    def function(x: float) -> float:
        try:
            return np.float64(exact(x))  # dividing by a plain float's zero would raise
        except (OverflowError, ValueError):  # the answer is infinite, or NaN
            return np.float64(ufunc(x))

    UFUNCS[function] = ufunc
    return function


exp = _from_c_library(math.exp, np.exp)
expm1 = _from_c_library(math.expm1, np.expm1)
log = _from_c_library(math.log, np.log)
log1p = _from_c_library(math.log1p, np.log1p)
sin = _from_c_library(math.sin, np.sin)
cos = _from_c_library(math.cos, np.cos)
