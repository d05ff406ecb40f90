"""Networks in tables. A table is read only in the way that its evidence clearly favours.

Its layout comes first: a matrix, a list of each person's partners, or an edge in each row. Then,
for edges, which two columns hold the ids, and whether every row is one. Where the evidence does not
settle a question, the table is refused, with the options that would.
"""

from __future__ import annotations

from dataclasses import replace

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files.choices import OF_VALUES, Layout, TableChoices
from siasim.files.contacts.columns import value_columns
from siasim.files.network_tables.edges import read_edges
from siasim.files.network_tables.first_rows import with_network_header
from siasim.files.network_tables.matrix import read_matrix
from siasim.files.network_tables.partner_lists import list_layout, read_partner_lists
from siasim.files.reading import Reading
from siasim.files.table import Table


def read_network_table(table: Table, choices: TableChoices) -> Reading:
    """The graph in a table, in the layout that was chosen or else that the evidence shows."""
    layout = choices.layout
    choices.refuse_all_but("a network", "columns", "bipartite", "layout", *OF_VALUES)
    if layout is not None and layout.is_of_a_survey:
        raise InputError(
            f"{mention('layout', layout.value)} is for a survey, which is named as degrees:FILE."
        )
    if layout is Layout.MATRIX:
        choices.refuse_all_but("a matrix", "bipartite", "layout", *OF_VALUES)
    is_open = layout is None and choices.may_be_a_matrix
    if (layout is Layout.MATRIX or is_open) and table.objects is None:
        matrix = read_matrix(table, choices.bipartite, is_stated=not is_open)
        if matrix is not None:
            return matrix

    is_list = layout in (Layout.ADJACENCY, Layout.NOMINATIONS)
    chosen = choices.column_list(range(2, 10_000) if is_list else range(2, 4))
    of_values = [*choices.times, *filter(None, [choices.weights])]
    table = with_network_header(table, layout, chosen, of_values)
    if is_open and not of_values and (layout := list_layout(table)):
        is_list = True
    if is_list:
        return replace(read_partner_lists(table, chosen, choices.bipartite), ends=None)
    taken = value_columns(table, choices).all
    return read_edges(table, chosen, choices.bipartite, layout is Layout.EDGES, taken)
