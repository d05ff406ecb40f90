"""Tables that look like other tables, and formats at the edge of their specifications.

Each answer was counted from the file, which is a few lines long.
"""

import io

import networkx as nx
import pandas as pd
import pytest

import siasim
from tests.support.inputs import FILES, SIR
from tests.support.notes import caveats

NETWORKS = FILES / "networks"


def size(source, **options):
    found = siasim.network(source, **options)
    return found.nodes, found.edges


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("spells.csv", 7, 6),
        ("dyads.csv", 4, 2),
        ("index_partner.csv", 7, 4),
        ("nominations.csv", 6, 12),
        ("out.sides", 5, 5),
        ("out.spaces", 4, 3),
        ("quoted_note.csv", 4, 3),
        ("matrix.net", 3, 2),
        ("gephi.gexf", 3, 2),
        ("missing_age.graphml", 3, 2),
    ],
)
def test_a_file_gives_its_own_people_and_partnerships(name, nodes, edges):
    assert size(NETWORKS / name) == (nodes, edges)


def test_the_times_of_a_spell_table_are_not_people():
    assert siasim.network(NETWORKS / "spells.csv").c == pytest.approx(22 / 12)


@pytest.mark.parametrize("name", ["spells", "dyads", "index_partner", "nominations", "quoted_note"])
def test_a_dataframe_is_read_as_its_file_is(name):
    path = NETWORKS / f"{name}.csv"
    of_frame = nx.relabel_nodes(siasim.network(pd.read_csv(path)).graph, str)
    of_file = siasim.network(path).graph
    assert set(of_frame) == set(of_file)
    assert nx.utils.edges_equal(of_frame.edges, of_file.edges)


def test_a_short_adjacency_list_is_refused_with_the_option_that_reads_it():
    with pytest.raises(siasim.InputError, match="layout='adjacency'"):
        siasim.network(NETWORKS / "adjacency_short.txt")
    assert size(NETWORKS / "adjacency_short.txt", layout="adjacency") == (9, 7)


def test_ids_that_differ_in_capitals_are_two_people_and_a_caveat():
    found = siasim.network(NETWORKS / "letter_case.csv")
    assert (found.nodes, found.edges) == (5, 4)
    assert "'Bo' and 'bo'" in caveats(found)[0]


def test_formulas_with_no_stored_value_are_refused():
    with pytest.raises(siasim.InputError, match="Open the workbook in Excel and save it"):
        siasim.network(NETWORKS / "formulas.xlsx")


def test_a_stated_count_of_nodes_keeps_those_with_no_partner(write):
    assert size(write("% sym unweighted\n% 2 6 6\n1 2\n2 3\n", "out.lonely")) == (6, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% sym unweighted\n% 3 4 4\n1 2\n2 3\n", "states 3 edges"),
        ("% sym unweighted\n% 2 2 2\n1 2\n2 3\n", "but has 2 rows and 3 nodes"),
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n", "3 by 3 matrix has 6 entries"),
        (
            '<gexf><graph><nodes count="3"><node id="a"/><node id="b"/></nodes></graph></gexf>',
            "states 3 nodes, and has 2",
        ),
    ],
)
def test_what_a_file_states_of_its_size_is_checked(write, text, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.network(write(text, "network"))


@pytest.mark.parametrize(
    "namespace",
    ["http://www.gexf.net/1.1draft", "http://gexf.net/1.2", "http://gexf.net/1.3", "urn:other"],
)
def test_gexf_is_read_in_any_namespace(write, namespace):
    nodes = "".join(f'<node id="{i}"/>' for i in range(3))
    body = f'<nodes>{nodes}</nodes><edges><edge source="0" target="1"/></edges>'
    assert size(write(f'<gexf xmlns="{namespace}"><graph>{body}</graph></gexf>', "g")) == (3, 1)


def test_a_third_column_marks_the_pairs_that_are_edges(write):
    path = write("a,b,met\n1,2,1\n2,3,0\n3,4,1\n4,5,0\n", "pairs.csv")
    assert size(path) == (5, 4)
    assert size(path, columns="a,b,met") == (5, 2)


def test_every_pair_can_be_an_edge_if_the_user_says_so():
    assert size(NETWORKS / "dyads.csv", layout="edges") == (4, 6)


def test_the_first_two_columns_are_taken_with_a_caveat_if_others_fit_as_well(write):
    path = write("310 7 21\n45 8 22\n902 7 23\n77 9 21\n518 8 23\n", "list")
    assert "--columns 2,3" in caveats(siasim.network(path))[0]
    assert not caveats(siasim.network(path, columns=[2, 3]))


def test_an_adjacency_list_written_by_networkx_is_that_graph(write):
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    nx.write_adjlist(graph, written := io.BytesIO())
    found = siasim.network(write(written.getvalue(), "karate")).graph
    assert nx.utils.edges_equal(found.edges, graph.edges)


def test_a_number_in_python_places_a_starter_on_the_node_of_that_text(write):
    network = write("1,2\n3,4\n4,5\n5,6\n", "couples.csv")
    options = {"set": {"beta": 50, "gamma": 0.01}, "replicates": 1, "seed": 1}
    end = siasim.run(SIR, network=network, place={"I": [1]}, **options).table.iloc[-1]
    assert end["S"] / 10_000 == pytest.approx(4 / 6)  # all but the couple of 1 and 2


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (NETWORKS / "gephi.gexf", {"layout": "matrix"}, "no meaning for GEXF"),
        (NETWORKS / "dyads.csv", {"layout": "counts"}, "for a survey"),
        (NETWORKS / "dyads.csv", {"layout": "adjacancy"}, "Did you mean 'adjacency'"),
        (NETWORKS / "dyads.csv", {"recode": {"5+": 5}}, "no meaning for a network"),
        ("poisson:m=3", {"layout": "edges"}, "no meaning"),
    ],
)
def test_an_option_with_no_meaning_is_refused(source, options, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.network(source, **options)


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (NETWORKS / "adjacency_short.txt", {"layout": "adjacency"}),
        (f"degrees:{FILES / 'surveys' / 'banded.csv'}", {"recode": {"5+": "5-9"}, "agents": 200}),
    ],
)
def test_a_folder_remembers_how_its_file_was_read(tmp_path, network, options):
    out = tmp_path / "first"
    options = {"init": {"S": 7, "I": 2}, "replicates": 3, "seed": 1, **options}
    first = siasim.run(SIR, network=network, out=out, **options)
    assert siasim.repeat(out).table.equals(first.table)


@pytest.mark.parametrize(
    ("text", "advice", "options", "right"),
    [
        (
            "case_id,source_id\nC1,unknown\nC2,C1\nC3,C1\nC4,C3\nC5,unknown\n",
            "--layout nominations",
            {"layout": "nominations"},
            (5, 3),
        ),
        (
            "id,age,infector\n1,30,0\n2,25,1\n3,41,1\n4,22,3\n5,33,0\n",
            "--layout nominations --columns id,infector",
            {"layout": "nominations", "columns": "id,infector"},
            (5, 3),
        ),
        (
            "client_id,sex_worker_id\n1,2\n1,3\n2,3\n3,1\n4,1\n",
            "--bipartite",
            {"bipartite": True},
            (7, 5),
        ),
    ],
)
def test_a_likely_misreading_has_a_caveat_that_leads_to_the_right_graph(
    write, text, advice, options, right
):
    path = write(text, "list.csv")
    assert advice in caveats(siasim.network(path))[0]
    assert size(path, **options) == right


def test_the_serial_numbers_of_partners_are_doubted(write):
    path = write("ego_id,alter_num\n1,1\n1,2\n2,1\n3,1\n3,2\n3,3\n4,1\n", "alters.csv")
    assert "may only count each person's partners" in caveats(siasim.network(path))[0]


@pytest.mark.parametrize(
    "text",
    [
        "index,contact\nann,bo\nbo,cy\ncy,di\nann,cy\n\nSource: a clinic, 2019\n",
        "from,to,n\nann,bo,1\nbo,cy,2\ncy,di,1\nann,cy,3\nTotal,,7\n",
        "```\nid,partner1,partner2,partner3\n1,2,3,\n2,3,,\n3,4,,\nTotal,9,3,\n```\n",
        "ann: bo, cy\nbo: ann, cy\ncy: ann, bo, di\ndi: cy\n",
    ],
)
def test_footnotes_totals_and_colons_make_no_people(write, text):
    assert size(write(text, "list")) == (4, 4)


def test_the_index_of_a_nomination_table_holds_its_people():
    columns = {"id": [1, 2, 3], "partner1": [2, 3, 4], "partner2": [3, None, None]}
    assert size(pd.DataFrame(columns).set_index("id")) == (4, 4)
