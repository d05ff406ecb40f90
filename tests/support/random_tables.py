"""Random graphs, surveys and series, written out in every layout, each with its right answer.

A case is read, and if it is refused, each option that the refusal names is tried in turn.
"""

import csv
import io
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass

import networkx as nx

import siasim
from equations.base.mentions import spelled
from siasim.files.series import read_series
from siasim.notes import Caveat

RIGHT = "read rightly"
ADVISED = "refused with advice that works"
WARNED = "misread, with a caveat whose advice works"
STUCK = "refused with no advice that works"
WRONG = "misread in silence"

_NAMES = [a + b for a in ("Ann", "Bo", "Cy", "Di", "Ed", "Fay", "Gus") for b in ("", *"aeiouy")]
_HEADERS = [
    ("source", "target"),
    ("From", "To"),
    ("ego", "alter"),
    ("Index case", "Named partner"),
    ("patient_id", "contact_id"),
    ("p1", "p2"),
    ("buyer", "seller"),
]


@dataclass(frozen=True)
class Case:
    """A file's text, what it should give, and the options that a user gives from the start."""

    kind: str
    text: str
    expected: object
    options: tuple = ()


def _written(rng, rows, can_be_spaced=True):
    is_plain = can_be_spaced and all(
        cell != "" and " " not in str(cell) for r in rows for cell in r
    )
    separator = rng.choice(",,;\t " if is_plain else ",,;\t")
    quoting = rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_NONNUMERIC])
    csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting).writerows(rows)
    return text.getvalue()


def _graph(rng, least=6):
    """A graph with its nodes named in one of several ways."""
    size = rng.randint(least, 45)
    graph = nx.gnm_random_graph(size, rng.randint(size, 3 * size), seed=rng.randrange(10**9))
    names = rng.choice(
        [
            range(size),
            range(1, size + 1),
            rng.sample(range(1000, 9000), size),
            [f"P{i}" for i in range(1, size + 1)],
            rng.sample(_NAMES, size),
        ]
    )
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def _contents(nodes, edges):
    return set(map(str, nodes)), {frozenset(map(str, edge)) for edge in edges}


def _extra_columns(rng, count):
    """Some columns of other things, by name."""
    starts = [rng.randint(0, 400) for _ in range(count)]
    pool = {
        "time": sorted(rng.randint(10_000, 90_000) for _ in range(count)),
        "day": sorted(starts),
        "date": [f"2021-0{rng.randint(1, 9)}-1{rng.randint(0, 9)}" for _ in range(count)],
        "weight": [rng.randint(1, 6) for _ in range(count)],
        "risk": [round(rng.random(), 3) for _ in range(count)],
        "kind": [rng.choice(["sexual", "needle", "both"]) for _ in range(count)],
        "wave": [1] * count,
        "condom": [rng.randint(0, 1) for _ in range(count)],
        "row": list(range(1, count + 1)),
    }
    return {name: pool[name] for name in rng.sample(sorted(pool), rng.choice([0, 1, 1, 2, 3]))}


def _in_any_order(rng, columns, has_header=True):
    """Rows of these columns. Half of the time they stay in the order given."""
    names = list(columns)
    if rng.random() < 0.5:
        rng.shuffle(names)
    return [names] * has_header + list(zip(*(columns[name] for name in names), strict=True))


def edge_list(rng, has_header=True):
    edges = list(_graph(rng).edges)
    if rng.random() < 0.5:
        edges = [edge[:: rng.choice([1, -1])] for edge in rng.sample(edges, len(edges))]
    columns = dict(zip(rng.choice(_HEADERS), zip(*edges, strict=True), strict=True))
    columns |= _extra_columns(rng, len(edges))
    nodes = {*itertools.chain(*edges)}
    if len(edges) >= 0.9 * math.comb(len(nodes), 2):
        columns.pop("condom", None)  # beside all pairs it would be a column of ties
    text = _written(rng, _in_any_order(rng, columns, has_header))
    return Case("network", text, _contents(nodes, edges))


def bare_edge_list(rng):
    return edge_list(rng, has_header=False)


def spell_table(rng):
    edges = list(_graph(rng).edges)
    spells = edges + rng.sample(edges, 3)
    onsets = [rng.randint(0, 30) for _ in spells]
    lengths = [rng.randint(1, 20) for _ in spells]
    columns = {
        "onset": onsets,
        "terminus": list(map(sum, zip(onsets, lengths, strict=True))),
        **dict(zip(("tail", "head"), zip(*spells, strict=True), strict=True)),
        "onset.censored": [str(onset == 0).upper() for onset in onsets],
        "duration": lengths,
        "edge.id": [edges.index(spell) + 1 for spell in spells],
    }
    text = _written(rng, _in_any_order(rng, columns))
    return Case("network", text, _contents(itertools.chain(*edges), edges))


def dyad_table(rng):
    graph = _graph(rng, least=9)
    every = rng.choice([itertools.combinations, itertools.permutations])
    pairs, marks = list(every(graph, 2)), rng.choice([(0, 1), ("FALSE", "TRUE"), ("no", "yes")])
    columns = dict(zip(rng.choice(_HEADERS), zip(*pairs, strict=True), strict=True))
    columns[rng.choice(["tie", "y", "had_sex"])] = [marks[graph.has_edge(*p)] for p in pairs]
    columns |= _extra_columns(rng, len(pairs))
    text = _written(rng, _in_any_order(rng, columns, has_header=rng.random() < 0.8))
    return Case("network", text, _contents(graph, graph.edges))


def adjacency_list(rng):
    graph, style = _graph(rng), rng.choice(["both ways", "once", "once, without lone rows"])
    order = {node: i for i, node in enumerate(graph)}
    rows = [
        [node, *(p for p in graph[node] if style == "both ways" or order[p] > order[node])]
        for node in graph
    ]
    if style.endswith("lone rows"):
        rows = [row for row in rows if len(row) > 1 or not graph[row[0]]]
    return Case("network", _written(rng, rows), _contents(graph, graph.edges))


def nomination_table(rng):
    people, most = list(_graph(rng)), rng.randint(2, 5)
    fewest = rng.choice([0, 0, most])
    named = [rng.sample([p for p in people if p != me], rng.randint(fewest, most)) for me in people]
    gap = rng.choice(["", "NA"] + ["99999"] * isinstance(people[0], int))
    stem = rng.choice(["partner", "Nomination", "friend_", "alter"])
    columns = {rng.choice(["id", "respondent", "ego"]): people}
    for i in range(most):
        columns[f"{stem}{i + 1}"] = [each[i] if i < len(each) else gap for each in named]
    extras = {"age": [rng.randint(18, 60) for _ in people], "sex": rng.choices("mf", k=len(people))}
    columns |= dict(rng.sample(sorted(extras.items()), rng.randint(0, 2)))
    edges = [(me, p) for me, partners in zip(people, named, strict=True) for p in partners]
    return Case("network", _written(rng, _in_any_order(rng, columns)), _contents(people, edges))


def matrix(rng):
    graph = _graph(rng)
    rows = [[node, *(int(graph.has_edge(node, other)) for other in graph)] for node in graph]
    return Case("network", _written(rng, [["", *graph], *rows]), _contents(graph, graph.edges))


def konect(rng):
    sides, is_two_sided = (rng.randint(3, 20), rng.randint(21, 30)), rng.random() < 0.5
    sides = sides if is_two_sided else (sides[1], sides[1])
    edges = [tuple(rng.randint(1, size) for size in sides) for _ in range(rng.randint(5, 60))]
    lines = [f"% {'bip' if is_two_sided else 'sym'} positive"] * rng.randint(0, 1)
    lines.append(f"% {len(edges)} {sides[0]} {sides[1]}")
    lines += [f"{a} {b}{rng.choice([' ', chr(9)])}{rng.randint(1, 5)}" for a, b in edges]
    prefixes = ("1:", "2:") if is_two_sided else ("", "")
    nodes = [f"{p}{i + 1}" for p, size in zip(prefixes, sides, strict=True) for i in range(size)]
    named = [(f"{prefixes[0]}{a}", f"{prefixes[1]}{b}") for a, b in edges]
    return Case("network", "\n".join(lines), _contents(nodes, [e for e in named if e[0] != e[1]]))


def stated_format(rng):
    graph = nx.relabel_nodes(_graph(rng), str)
    nx.set_node_attributes(graph, "mark", "age")
    write = rng.choice([nx.generate_graphml, nx.generate_gexf, nx.generate_gml, nx.generate_pajek])
    # An attribute that is declared a number, and is not one.
    text = "\n".join(write(graph)).replace('type="string"', 'type="int"')
    return Case("network", text, _contents(graph, graph.edges))


def _answers(rng, count):
    return [min(int(rng.expovariate(0.6)), 7) for _ in range(count)]


def _law(answers):
    return {k: round(n / len(answers), 9) for k, n in Counter(answers).items()}


def respondents(rng):
    answers = _answers(rng, rng.randint(12, 80))
    gap, is_banded = rng.choice(["NA", "", "refused", 99]), rng.random() < 0.3
    cells = [gap if rng.random() < 0.1 else "7+" if is_banded and k == 7 else k for k in answers]
    name = rng.choice(["partners", "Partners last year", "n_last_year", "q17"])
    extras = {
        "id": list(range(1, len(cells) + 1)),
        "age": [rng.randint(18, 60) for _ in cells],
        "sex": rng.choices(rng.choice(["mf", [1, 2]]), k=len(cells)),
        "town": rng.choices(["north", "south"], k=len(cells)),
    }
    columns = dict(rng.sample(sorted(extras.items()), rng.randint(0, 4))) | {name: cells}
    kept = [k for k, cell in zip(answers, cells, strict=True) if cell != gap]
    options = (("columns", name),) if rng.random() < 0.5 else ()
    text = _written(rng, _in_any_order(rng, columns), can_be_spaced=False)
    return Case("survey", text, _law(kept), options)


def counts(rng):
    answers = _answers(rng, 400)
    tally, is_banded = sorted(Counter(answers).items()), rng.random() < 0.3
    name = rng.choice(["partners", "k", "Number of partners"])
    columns = {name: ["7+" if is_banded and k == 7 else k for k, _ in tally]}
    columns[rng.choice(["people", "n", "Frequency"])] = [n for _, n in tally]
    extras = {
        "percent": [n / 4 for _, n in tally],
        "cumulative": list(itertools.accumulate(n for _, n in tally)),
        "survey": ["Natsal"] * len(tally),
    }
    columns |= dict(rng.sample(sorted(extras.items()), rng.randint(0, 3)))
    text = _written(rng, _in_any_order(rng, columns), can_be_spaced=False)
    return Case("survey", text, _law(answers))


def _series(rng, times):
    """The values of up to three groups, with how each is written. The first is the one wanted."""
    groups = [{t: rng.randint(100, 9000) for t in times} for _ in range(rng.choice([1, 1, 2, 3]))]
    style = rng.choice(["{:d}", "{:d}", "{0:d} [{0:d}-{0:d}9]"])
    gap = rng.choice(["", "NA", "..", "Data not available"])
    del groups[0][rng.choice(times)]
    return groups, lambda group, time: style.format(group[time]) if time in group else gap


def long_series(rng):
    by_month = rng.random() < 0.3
    times = [2010 + i / (4 if by_month else 1) for i in range(rng.randint(6, 12))]
    groups, cell = _series(rng, times)
    rows = [(g, t) for g in range(len(groups)) for t in times]
    if rng.random() < 0.5:
        rows.sort(key=lambda row: row[::-1])
    noted = rng.choice(["", " (COVID-19 Pandemic)"])
    columns = {
        rng.choice(["Year", "year"]): [f"{int(t)}{noted * (int(t) == 2011)}" for _, t in rows]
    }
    if by_month:
        columns["month"] = [1 + round(12 * (t % 1)) for _, t in rows]
    columns["Cases"] = [cell(groups[g], t) for g, t in rows]
    name, levels = rng.choice([("Geography", "ABC"), ("sex", (1, 2, 9)), ("stratum", (3, 1, 2))])
    columns[name] = [levels[g] for g, _ in rows]
    extras = {"Indicator": ["HIV diagnoses"] * len(rows), "Rate": [rng.random() for _ in rows]}
    columns |= dict(rng.sample(sorted(extras.items()), rng.randint(0, 2)))
    title, footer = ([[text]] * rng.randint(0, 1) for text in ("AtlasPlus", "Source: our own"))
    text = _written(rng, title + _in_any_order(rng, columns) + footer, can_be_spaced=False)
    return Case("series", text, groups[0])


def wide_series(rng):
    years = list(range(2010, 2010 + rng.randint(3, 9)))[:: rng.choice([1, -1])]
    groups, cell = _series(rng, years)
    heading = [["", *["People living with HIV"] * len(years)]] * rng.randint(0, 1)
    rows = [
        [f"Land {'ABC'[g]}", *(cell(group, y) for y in years)] for g, group in enumerate(groups)
    ]
    text = _written(rng, [*heading, ["Country", *years], *rows], can_be_spaced=False)
    return Case("series", text, groups[0])


LAYOUTS = {
    "edge lists with a header": edge_list,
    "edge lists with none": bare_edge_list,
    "spell tables": spell_table,
    "tables of all pairs": dyad_table,
    "adjacency lists": adjacency_list,
    "nomination tables": nomination_table,
    "matrices": matrix,
    "KONECT": konect,
    "GraphML, GEXF, GML and Pajek": stated_format,
    "surveys of respondents": respondents,
    "surveys of counts": counts,
    "long series": long_series,
    "wide series": wide_series,
}


def allowed_outcomes(layout):
    """With no header that siasim knows, a table of pairs can fit two readings equally well.

    Then it is read by custom, as it always was, and a caveat names the other reading.
    """
    is_of_pairs = LAYOUTS[layout] in (edge_list, bare_edge_list, dyad_table)
    return {RIGHT, ADVISED, WARNED} if is_of_pairs else {RIGHT, ADVISED}


def case_of(layout, seed):
    return LAYOUTS[layout](random.Random(seed))


def read(kind, path, options):
    """What siasim makes of a file, in the form of a case's `expected`, and its notes."""
    if kind == "network":
        network, notes = siasim.Network(path, **options).prepared()
        graph = network.to_networkx()
        return _contents(graph, graph.edges), notes
    if kind == "survey":
        network, notes = siasim.Network(f"degrees:{path}", **options).prepared()
        degrees, chances = network.law.degrees.tolist(), network.law.chances.round(9).tolist()
        return dict(zip(degrees, chances, strict=True)), notes
    series = read_series(path, options.get("select", []), None)
    frame, notes = series.frame(["Cases" if "Cases" in series.names else "value"])
    values = frame.iloc[:, 0].dropna()
    return values.to_dict() if values.index.is_unique else "pooled", notes


def outcome(case, path):
    """`RIGHT`, `ADVISED`, `WARNED`, `STUCK` or `WRONG`."""
    path.write_text(case.text, newline="")
    return _outcome(case, path, dict(case.options), tries=3)


def _outcome(case, path, options, tries):
    try:
        found, notes = read(case.kind, path, options)
    except siasim.InputError as error:
        return ADVISED if _advice_works(error.template, case, path, options, tries) else STUCK
    if found == case.expected:
        return RIGHT
    caveats = " ".join(note for note in notes if isinstance(note, Caveat))
    return WARNED if _advice_works(caveats, case, path, options, tries) else WRONG


def _advice_works(message, case, path, options, tries):
    """Whether an option that the message names, or two in a row, leads to the right answer."""
    mentions = []
    spelled(message, lambda *mention: mentions.append(mention) or "")
    advice = [{name: value} for name, value in mentions if value is not None]
    for given in advice + [a | b for a, b in itertools.pairwise(advice)] if tries else ():
        if "select" in given:
            given = {"select": [*options.get("select", []), given["select"]]}
        if "recode" in given:
            given = {"recode": options.get("recode", {}) | given["recode"]}
        if _outcome(case, path, options | given, tries - 1) in (RIGHT, ADVISED):
            return True
    return False
