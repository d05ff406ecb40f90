"""Matrix Market, in its coordinate and its array form."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace

import numpy as np

from abm.networks.graph import require_network_memory
from equations.base.errors import InputError, quoted
from siasim.files.graph_formats.listing import damaged
from siasim.files.network_tables.matrix import matrix_graph
from siasim.files.reading import Reading

_KIND = "Matrix Market"


def read_matrix_market(name: str, text: str, bipartite: bool) -> Reading:
    """The graph of a matrix's entries. If it is not square, its rows and columns are two sides."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    banner, _, body = text.lstrip().partition("\n")
    lines = [line for line in body.split("\n") if line.strip()[:1] not in ("", "%")]
    for line in lines:
        if re.search(r"[^-+.eE0-9 \t]", line) and not re.fullmatch(r"(?i)[\d\s]+-?inf\s*", line):
            raise InputError(f"it is {_KIND}, and {quoted(line)} is not a row of numbers.")
    banner = re.sub(r"(?i)^%+\s*MatrixMarket", "%%MatrixMarket", banner)
    # Only whether an entry is 0 matters. Read as an integer, a stray 0.5 would be.
    data = "\n".join([re.sub(r"(?i)\binteger\b", "real", banner), *lines, ""]).encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            rows, columns, entries, _, _, symmetry = mminfo(io.BytesIO(data))
            require_network_memory(rows + columns, 2 * entries)
            is_shaped = rows and columns and (symmetry == "general" or rows == columns)
            if not is_shaped or entries > 2 * len(lines) + rows:
                raise ValueError(f"it states {rows} rows, {columns} columns and {entries} entries")
            matrix = coo_array(mmread(io.BytesIO(data), spmatrix=False))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # SciPy raises errors of many kinds for a damaged file
        raise damaged(_KIND, error) from None
    down, across = ([str(i + 1) for i in range(size)] for size in (rows, columns))
    far_labels = across if bipartite or rows != columns else None
    values = np.abs(matrix.data) if np.iscomplexobj(matrix.data) else matrix.data
    return replace(matrix_graph(name, matrix.row, matrix.col, values, down, far_labels), kind=_KIND)
