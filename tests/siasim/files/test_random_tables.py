"""Random graphs, surveys and series in every layout, with other columns in any order."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import random_tables as tables


@pytest.mark.parametrize("layout", tables.LAYOUTS)
@settings(max_examples=40)
@given(seed=st.integers(0, 2**32))
def test_a_table_is_read_rightly_or_comes_with_advice_that_works(tmp_path_factory, layout, seed):
    case = tables.case_of(layout, seed)
    found = tables.outcome(case, tmp_path_factory.getbasetemp() / "random table")
    assert found in tables.allowed_outcomes(layout), case.text
