"""CSV and JSON have the bytes that the standard library gives when it is handed every cell."""

import csv
import io
import json
import math
import re
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st

import siasim
from siasim.files import row_text
from siasim.results.result import strict

FLOATS = st.sampled_from([0.0, -0.0, 1.0, 1e16, math.nan, math.inf, -math.inf]) | st.floats()
TEXTS = st.text("a1.,\"'=@+- \t\r\n{}\\Ł", max_size=4) | st.sampled_from(["nan", "1", "-1", ""])
LOOK_ALIKE = st.sampled_from([1, 1.0, True, Fraction(1), "1", np.int64(1), np.float64(1), None])
ANYTHING = st.one_of(
    LOOK_ALIKE,
    FLOATS,
    TEXTS,
    st.integers(-(10**40), 10**40),
    st.fractions(),
    st.lists(FLOATS, max_size=2),
)
KINDS = [
    ("float64", FLOATS),
    ("float32", st.floats(width=32)),
    ("int64", st.integers(-(2**63), 2**63 - 1)),
    ("int8", st.integers(-2, 2)),
    ("uint64", st.integers(0, 2**64 - 1)),
    ("bool", st.booleans()),
    ("str", TEXTS | st.none()),
    ("category", TEXTS),
    ("object", LOOK_ALIKE),
    ("object", ANYTHING),
]


@st.composite
def tables(draw):
    rows, columns = draw(st.integers(0, 8)), {}
    for name in draw(st.lists(TEXTS | st.integers(0, 1), max_size=4, unique=True)):
        dtype, cells = draw(st.sampled_from(KINDS))
        columns[name] = pd.Series(draw(st.lists(cells, min_size=rows, max_size=rows)), dtype=dtype)
    return pd.DataFrame(columns)


def csv_cell_by_cell(table):
    def guarded(cell):
        if isinstance(cell, str) and re.match(r"'*([=@\t\r]|[-+](?![0-9.]+$))", cell):
            return f"'{cell}"
        return "" if cell is None or cell != cell else cell

    text = io.StringIO()
    rows = zip(*(column.tolist() for _, column in table.items()), strict=True)
    csv.writer(text, lineterminator="\n").writerows(map(guarded, row) for row in [table, *rows])
    return text.getvalue()


@settings(max_examples=300, deadline=None)
@given(tables(), st.sampled_from([1, 7, 1000]), st.sampled_from([{}, {"gap": math.inf, "x": []}]))
@example(pd.DataFrame({"zeros": [0.0, -0.0, math.nan]}), 1000, {})
@example(pd.DataFrame({"ones": [1, True, 1.0, Fraction(1), "", None]}), 1000, {})
def test_any_table_is_written_as_it_would_be_cell_by_cell(table, cells_at_once, facts):
    result = siasim.Result(table, facts=facts)
    with patch.object(row_text, "_CELLS_AT_ONCE", cells_at_once):
        assert result.to_csv() == csv_cell_by_cell(table)
        assert result.to_json() == json.dumps(strict(facts | {"table": table.to_dict("records")}))


def test_the_missing_value_of_pandas_is_a_gap():
    result = siasim.Result(pd.DataFrame({"a": pd.array([1, None], dtype="Int64"), "b": 2}))
    assert result.to_csv() == "a,b\n1,2\n,2\n"
    assert result.to_json() == '{"table": [{"a": 1, "b": 2}, {"a": null, "b": 2}]}'
