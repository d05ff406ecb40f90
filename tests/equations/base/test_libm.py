"""A kernel's elementary functions give the same bits as plain Python and compiled."""

import numba
import numpy as np
import pytest

from equations.base.libm import UFUNCS

EDGES = [0.0, -0.0, -1.0, -2.0, 5e-324, 710.0, -746.0, 1e200, np.inf, -np.inf, np.nan]


@pytest.mark.parametrize("function", UFUNCS, ids=lambda function: UFUNCS[function].__name__)
def test_a_function_agrees_with_compiled_code_to_the_last_bit(function):
    ufunc = UFUNCS[function]
    compiled = numba.njit(lambda x: ufunc(x))
    points = [*EDGES, *np.random.default_rng(1).normal(0, 3, 2000)]
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal([function(x) for x in points], [compiled(x) for x in points])
