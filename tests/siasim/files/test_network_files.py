"""One graph, saved in many ways. Each reads as that graph, or names the option that is needed."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

import siasim
from siasim.files import packed
from tests.support.inputs import real_data

NAMES = ["007", "7", "NA", "Zoë", "ann"]
EDGES = [("007", "7"), ("7", "NA"), ("NA", "007"), ("NA", "Zoë"), ("Zoë", "ann")]
GRAPH = nx.Graph(EDGES)
FRAME = pd.DataFrame(EDGES, columns=["Source", "Target"])
MATRIX = nx.to_pandas_adjacency(GRAPH, dtype=int)
CSV = FRAME.to_csv(index=False)


def rows(pattern):
    return "".join(pattern.format(a, b) + "\n" for a, b in EDGES)


def by_networkx(writer, graph=GRAPH):
    writer(graph, file := io.BytesIO())
    return file.getvalue()


def undated(xml):
    """The fuzzer damages these files, and repeats only if their bytes hold no time of writing."""
    return re.sub(rb"\d{4}-\d\d-\d\d", b"2000-01-01", re.sub(rb"T[\d:]{8}Z", b"T00:00:00Z", xml))


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            part = undated(source.read(name)) if name.startswith("docProps") else source.read(name)
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def edge_set(graph):
    return set(map(frozenset, graph.edges))


FORMS = {
    "commas": CSV,
    "spaces, no header": rows("  {}   {} "),
    "semicolons and decimal commas": rows("{};{};0,5"),
    "tabs, and a row typed by hand": rows("{}\t{}").replace("007\t7", "007 7"),
    "quotes": rows('"{}", "{}"'),
    "pandas' index": FRAME.to_csv(),
    "R's row names": '"","from","to"\n'
    + "".join(f'"{i}","{a}","{b}"\n' for i, (a, b) in enumerate(EDGES, 1)),
    "ids after other columns": FRAME.assign(day=3)[["day", "Target", "Source"]].to_csv(index=False),
    "an unknown header": "Index case,Named contact\n" + rows("{},{}"),
    "a clinic's header": "Patient,Contact\n" + rows("{},{}"),
    "R's write.table": '"from" "to"\n'
    + "".join(f'"{i}" "{a}" "{b}"\n' for i, (a, b) in enumerate(EDGES, 1)),
    "GML with igraph's NaN": by_networkx(nx.write_gml).replace(b"id 0", b"id 0 x NaN y -Inf"),
    "a header in a comment": "# day source target\n" + rows("1 {} {}"),
    "title and empty rows": "Contacts, spring\n\n,\n" + CSV + ",\n\n",
    "Excel's sep line": "sep=|\n" + rows("{}|{}"),
    "SNAP": "# Directed graph\n# FromNodeId\tToNodeId\n" + rows("{0}\t{1}\n{1}\t{0}\n{0}\t{0}"),
    "KONECT": "% sym positive\n% 5 5 5\n" + rows("{} {} 7 1234567"),
    "NetworkX": by_networkx(
        nx.write_edgelist, nx.Graph([(*e, {"weight": 2, "k": "a, b"}) for e in EDGES])
    ),
    "a mark and CRLF": b"\xef\xbb\xbf" + CSV.replace("\n", "\r\n").encode(),
    "an accent as its own character": CSV.replace("Zoë", "Zoe\u0308", 1),
    "CR alone": CSV.replace("\n", "\r"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 with no mark": CSV.encode("utf-16-be"),
    "Windows-1252": CSV.encode("cp1252"),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(**{"README.txt": "About", "__MACOSX/._edges": "x", "edges.csv": CSV}),
    "a matrix": MATRIX.to_csv(),
    "a matrix with blanks": MATRIX.replace(0, np.nan).to_csv(sep=";", decimal=","),
    "a matrix in another order": MATRIX[NAMES[::-1]].to_csv(),
    "a matrix named across": MATRIX.to_csv(index=False),
    "a matrix named down": MATRIX.to_csv(header=False),
    "a matrix with no corner": MATRIX.to_csv(sep=" ", index_label=False),
    "half a matrix under a title": "Who met whom\n" + (MATRIX * np.tri(5, dtype=int)).to_csv(),
    "GraphML": by_networkx(nx.write_graphml),
    "GraphML in UTF-16": by_networkx(nx.write_graphml)
    .decode()
    .replace("utf-8", "utf-16")
    .encode("utf-16"),
    "GEXF": undated(by_networkx(nx.write_gexf)),
    "GML": by_networkx(nx.write_gml),
    "Pajek": by_networkx(nx.write_pajek),
    "Pajek's lists": "*Vertices 5\n"
    + "".join(f'{i} "{n}"\n' for i, n in enumerate(NAMES, 1))
    + "*Arcs\n1 2\n*Edgeslist\n3 1 2 4\n4 5\n",
    "Excel": workbook(
        nodes=[["id"], ["ann"]],
        edges=[["from", "to"], *[[7 if x == "7" else x for x in e] for e in EDGES]],
    ),
    "a matrix in Excel": workbook(
        one=[[None, *NAMES], *([name, *map(int, row)] for name, row in MATRIX.iterrows())]
    ),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_saved_graph_reads_back_under_its_own_names(write, content):
    result = siasim.network(write(content, "network"))
    assert (set(result.graph), edge_set(result.graph)) == (set(NAMES), edge_set(GRAPH))
    (note,) = result.notes
    assert "5 nodes and 5 edges, read as" in note


@pytest.mark.parametrize(
    "save",
    [
        np.savetxt,
        scipy.io.mmwrite,
        lambda file, matrix: scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix)),
    ],
    ids=["savetxt", "Matrix Market, dense", "Matrix Market, sparse"],
)
def test_a_matrix_with_no_names_keeps_its_isolated_node(write, save):
    save(file := io.BytesIO(), np.pad(2.5 * MATRIX.to_numpy(), (0, 1)))
    result = siasim.network(write(file.getvalue(), "network"))
    assert (result.nodes, result.edges, result.isolated, result.max_degree) == (6, 5, 1, 3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 1\n1 2\n2 2\n2 3\n", {"bipartite": True}),
        ("% bip unweighted\n1 1\n1 2\n2 2\n2 3\n", {}),
        (",a,b,c\nx,1,1,0\ny,0,1,1\n", {"bipartite": True}),
        ("*Vertices 5 2\n*Matrix\n1 1 0\n0 1 1\n", {}),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 4\n1 1\n1 2\n2 2\n2 3\n", {}),
    ],
)
def test_two_sides_are_kept_apart(write, text, options):
    graph = siasim.network(write(text, "network"), **options).graph
    assert nx.is_isomorphic(graph, nx.path_graph(5))
    assert sorted(side for _, side in graph.nodes(data="bipartite")) == [0, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("20 1 2\n20 2 3\n40 1 3\n60 3 4\n", r"columns=\[2, 3\] or .*columns=\[1, 2\]"),
        ("4 3\n1 2\n2 3\n3 4\n", "line 1: this could be an edge, or the numbers"),
        ("1 2 3 4\n2 3\n3 4\n4 5\n", "line 1: this row has 4 cells"),
        ("Pupil,Contact\nAnn,Bo\nBo,Cy\n", "line 1: this could be a header"),
        (",a,b,c,Total\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\nTotal,1,2,1,4\n", "Remove 'Total'"),
        ("# ann\nbo 1\ncy 1\n# bo\ncy 1\n", "LGL"),
        ("Id,Label\n1,ann\n2,bo\n3,cy\n", "a table of people"),
        ("man,woman\n1,1\n1,2\n", "give bipartite=True"),
        (",a,b,c\nx,1,1,0\ny,0,1,1\n", "give bipartite=True"),
        ("from,to\na,b\nc,\n", "line 3: column 2 has no id"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quotation mark is not closed"),
        (MATRIX.iloc[:3].to_csv(), "cut off"),
        (MATRIX.to_csv() + "Total,2,2,3,2,1\n", "rows and columns do not match"),
        ("a,b\n#N/A,c\nc,a\n", "line 2: #N/A is a spreadsheet's error"),
        (by_networkx(nx.write_graphml)[:-40], "GraphML, but damaged or cut off"),
        (by_networkx(nx.write_gml)[:-40], "GML, but damaged or cut off"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n", "cut off"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: a vertex can be at most 2"),
        ("*Vertices 2000000000\n", "memory"),
        (gzip.compress(CSV.encode())[:-9], "damaged, cut off"),
        (workbook(a=[[1, 2]])[:-99], "damaged, cut off"),
        (workbook(spring=[[1, 2]], autumn=[[1, 3]]), "as in network:spring"),
        (zipped(a=CSV, b=CSV), "as in network:a"),
        ('{"nodes": [], "links": []}', "not one that siasim reads"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (" \n", "empty"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_a_file_in_doubt_or_damaged_says_what_would_work(write, content, message):
    with pytest.raises(siasim.InputError, match=f"network.*{message}|{message}.*is free"):
        siasim.network(write(content, "network"))


def test_the_command_line_gives_the_same_advice_as_flags(write, cli):
    path = write("20 1 2\n20 2 3\n40 1 3\n60 3 4\n", "network")
    assert "Choose with --columns 2,3 or" in cli(f"network {path}").err


def test_a_part_of_a_file_can_be_named(write):
    assert (
        siasim.network(write(workbook(a=[[1, 2]], b=[[1, 2], [2, 3]]), "n.xlsx") + ":b").edges == 2
    )
    assert siasim.network(write(zipped(a="1 2", b=CSV), "n.zip") + ":b").edges == 5


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_a_file_that_unpacks_past_the_limit_is_refused(write, pack):
    with pytest.raises(siasim.InputError, match="more than 1 MB"):
        packed.read_contents(write(pack(b"1 2\n" * 300_000), "network"), limit=10**6)


@pytest.mark.parametrize("suffix", [".graphml", ".csv"])
def test_an_export_reads_back_in_other_programs(tmp_path, suffix):
    path = tmp_path / f"network{suffix}"
    siasim.network(nx.Graph([("ann", 7), (7, (1, 2))]), export=path, plot=tmp_path / "degrees.png")
    if suffix == ".csv":
        graph = nx.from_pandas_edgelist(pd.read_csv(path, dtype=str), "Source", "Target")
    else:
        graph = nx.read_graphml(path)
    assert edge_set(graph) == edge_set(nx.Graph([("ann", "7"), ("7", "(1, 2)")]))


def test_a_name_that_looks_like_a_formula_is_written_as_text(tmp_path):
    siasim.network(nx.Graph([("=1+1", "-7")]), export=tmp_path / "network.csv")
    assert (tmp_path / "network.csv").read_text().splitlines()[1] == "'=1+1,-7,Undirected"


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("rocha-2010.csv", (16_730, 39_044, 4.6675, 109.1907, 28.0612)),
        ("out.iceland", (75, 114, 3.0400, 16.1717, 8.3596)),
        ("DRUGNET.csv", (293, 284, 1.9386, 4.2488, 4.1303)),
        ("hospital_lyon_contacts.dat.gz", (75, 1139, 30.3733, 225.5140, 37.7981)),
        ("workplace_InVS_tij.dat.zip", (92, 755, 16.4130, 57.3077, 19.9046)),
        ("cumulative_2009-07-15.gml", (422, 2841, 13.4645, 76.0592, 19.1133)),
        ("CA-GrQc.txt", (5242, 14_484, 5.5261, 62.6900, 16.8704)),
        ("soc-dolphins.mtx", (62, 159, 5.1290, 8.5963, 6.8050)),
        ("Network_670.graphml", (118, 114, 1.9322, 1.0632, 2.4825)),
    ],
)
def test_a_published_network_has_its_known_figures(name, figures):
    found = siasim.network(real_data(f"networks/{name}"))
    assert (found.nodes, found.edges, found.mean_degree, found.variance, found.c) == pytest.approx(
        figures, abs=5e-5
    )


WRITERS = {
    "two columns": lambda i, a, b, w: (a, b),
    "weights": lambda i, a, b, w: (a, b, w),
    "weights and times": lambda i, a, b, w: (a, b, w, 1_300_000_000 + i),
    "times first": lambda i, a, b, w: (100 + 20 * (i // 2), a, b),
}


@pytest.mark.parametrize("cells", WRITERS.values(), ids=WRITERS)
def test_a_list_of_numbered_people_is_read_right_or_not_at_all(write, cells):
    rng, read = np.random.default_rng(1), 0
    for _ in range(400):
        size = int(rng.integers(5, 25))
        graph = nx.gnm_random_graph(size, int(rng.integers(5, 3 * size)), int(rng.integers(10**6)))
        first, edges = rng.integers(2), list(graph.edges)
        edges = np.add(rng.permutation(edges) if rng.random() < 0.5 else edges, first).astype(str)
        lines = [cells(i, a, b, rng.integers(1, 9)) for i, (a, b) in enumerate(edges)]
        text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
        with contextlib.suppress(siasim.InputError):
            assert edge_set(siasim.network(write(text, "list")).graph) == set(
                map(frozenset, edges)
            ), text
            read += 1
    assert read > 200 or cells is WRITERS["times first"]


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1,2.0\n2,3.0\n3,1.0\n",
        '"V1" "V2"\n"1" 2 3\n"2" 3 1\n"4" 1 2\n',
        '"","V1","V2","V3"\n"1",0,1,1\n"2",1,0,1\n"3",1,1,0\n',
        '"V1" "V2" "V3"\n"1" 0 1 1\n"2" 1 0 1\n"3" 1 1 0\n',
    ],
)
def test_numbered_people_survive_the_habits_of_r_and_pandas(write, text):
    graph = siasim.network(write(text, "network")).graph
    assert edge_set(graph) == edge_set(nx.cycle_graph("123"))


def test_an_id_that_looks_like_a_gap_gets_a_note(write):
    (note,) = siasim.network(write("from,to\n4,NA\n5,NA\n", "network")).notes
    assert "NA is taken as a person's name" in note


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_is_read_at_every_level(write, level):
    graph = siasim.network(write(bz2.compress(CSV.encode(), level), "packed")).graph
    assert nx.utils.edges_equal(graph.edges, EDGES)
