"""Reading times and weights, from every kind of source, and refusing what has no meaning."""

import json
import logging

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import siasim
from tests.support.inputs import ROOT, SIR, real_data

SI = str(ROOT / "examples" / "si.toml")
RECORD = "from,to,day,until,acts\nann,bo,3,5,2\nbo,cy,4,9,0.5\nann,bo,7,7,1\ncy,di,8,9,3\n"


def steps_of(source, dt=1.0, unit="day", **options):
    """Each contact's first step and number of steps, in the order of time."""
    schedule = siasim.Network(source, **options).prepared()[0].contacts.schedule(dt, unit)
    return list(zip(schedule.stop - schedule.lengths, schedule.lengths, strict=True))


def first_steps(cells, write, **options):
    rows = "".join(f'{i};{i + 1};"{cell}"\n' for i, cell in enumerate(cells))
    path = write(f"from;to;date\n{rows}", "record.csv")
    return [first for first, _ in steps_of(path, times="date", **options)]


def weights_of(source, **options):
    graph = siasim.network(source, **options).graph
    return {"".join(sorted(map(str, edge[:2]))): edge[2] for edge in graph.edges(data="weight")}


def test_a_spell_begins_and_is_over_in_the_steps_that_hold_its_ends(write):
    path = write(RECORD, "record.csv")
    assert steps_of(path, times="day,until") == [(0, 2), (1, 5), (4, 1), (5, 1)]
    assert steps_of(path, times=[3, 4], time_scale=4) == [(0, 1), (0, 1), (1, 1), (1, 1)]
    assert steps_of(path, 0.5, times="DAY") == [(0, 1), (2, 1), (8, 1), (10, 1)]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["2010.0", "2010.1", "2010.3", "2010.7"], {"dt": 0.1}, [0, 1, 3, 7]),
        (["-1,5", "0,5", "2"], {}, [0, 2, 3]),
        (["1600000040", "1600000000", "1600000059"], {"time_scale": 20}, [0, 2, 2]),
        (["2020-02-28", "2020-03-01"], {}, [0, 2]),
        (["2020-02-28", "2020-03-13"], {"unit": "weeks"}, [0, 2]),
        (["2020-02-28", "2020-03-13"], {"unit": "", "time_scale": 2}, [0, 7]),
        (["2020/2/28 23:00", "2020/2/29 01:30:00"], {"unit": "hour"}, [0, 2]),
        (["2020-02-28T23:00:00Z", "2020-02-29T03:00:00+02:00"], {"unit": "hour"}, [0, 2]),
        (["28/02/2020", "01/03/2020"], {}, [0, 2]),
        (["2/28/2020 11:00 PM", "2/29/2020 12:30 AM"], {"unit": "minute"}, [0, 90]),
        (["28 Feb 2020", "01-Mar-2020", "March 3, 2020"], {}, [0, 2, 4]),
        (["201911", "201912", "202001"], {"unit": "month"}, [0, 1, 2]),
        (["01.02.2020", "03.02.2020"], {}, [0, 2]),
        (["20200131", "20200201"], {}, [0, 1]),
        (["9:59:40", "10:00:20"], {"unit": "second", "dt": 20}, [0, 2]),
        (["2019-01", "2019-02", "2019-03", "2020-01"], {"unit": "month"}, [0, 1, 2, 12]),
        (["2019-01-31", "2019-02-28", "2019-03-31"], {"unit": "year", "dt": 1 / 12}, [0, 1, 2]),
        (["2017-01-01", "2018-01-01", "2019-01-01"], {"unit": "year"}, [0, 1, 2]),
    ],
)
def test_times_are_read_as_people_write_them(write, cells, options, expected):
    assert first_steps(cells, write, **options) == expected


@pytest.mark.parametrize(
    "times",
    [
        pd.to_datetime(["2021-03-28 00:00", "2021-03-28 03:00"]),
        pd.to_datetime(["2021-03-28 00:00", "2021-03-28 04:00"]).tz_localize("Europe/Paris"),
        pd.to_timedelta([1, 4], unit="h"),
    ],
)
def test_a_dataframes_dates_keep_their_zone(times):
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "t": times})
    assert steps_of(frame, unit="hour", times="t") == [(0, 1), (3, 1)]


def test_every_source_gives_the_same_weights(write, tmp_path):
    graph = nx.Graph([("1", "2", {"weight": 2.0}), ("2", "3", {"weight": 0.5})])
    graph.add_edge("3", "4", weight=1.0)
    writers = {"gml": nx.write_gml, "graphml": nx.write_graphml, "gexf": nx.write_gexf}
    sources = [graph, list(graph.edges(data=True)), nx.to_pandas_edgelist(graph)]
    for suffix, save in (writers | {"net": nx.write_pajek}).items():
        save(graph, tmp_path / f"g.{suffix}")
        sources.append(tmp_path / f"g.{suffix}")
    matrix = nx.to_pandas_adjacency(graph)
    market = "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 2\n3 2 0.5\n4 3 1\n"
    sources += [matrix, write(matrix.to_csv(), "matrix.csv"), write(market, "g.mtx")]
    for source in sources:
        assert weights_of(source, weights="weight") == {"12": 2, "23": 0.5, "34": 1}, source
    for numbered in (matrix.to_numpy(), sparse.csr_array(np.triu(matrix))):
        assert weights_of(numbered, weights="weight") == {"01": 2, "12": 0.5, "23": 1}


def test_an_edges_attributes_can_be_its_times(tmp_path):
    graph = nx.MultiGraph([(1, 2, {"on": 5, "off": 7}), (1, 2, {"on": 9, "off": 12})])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    for source in (graph, tmp_path / "g.graphml"):
        assert steps_of(source, times="on,off") == [(0, 2), (4, 3)]


def test_a_weight_that_a_format_leaves_out_has_its_default(write):
    edges = '<edge source="a" target="b"/><edge source="b" target="c"><data key="w">2</data></edge>'
    key = '<key id="w" for="edge" attr.name="weight"><default>7</default></key>'
    graphml = write(f"<graphml>{key}<graph>{edges}</graph></graphml>", "g.graphml")
    assert weights_of(graphml, weights="weight") == {"ab": 7, "bc": 2}
    edges = '<edge source="a" target="b"/><edge source="b" target="c" weight="2"/>'
    gexf = write(f"<gexf><graph><edges>{edges}</edges></graph></gexf>", "g.gexf")
    assert weights_of(gexf, weights="weight") == {"ab": 1, "bc": 2}


def test_repeats_add_but_an_edge_that_is_listed_from_both_sides_counts_once():
    assert weights_of([(1, 2, 1), (1, 2, 2), (2, 3, 0)], weights=3) == {"12": 3}
    mirrored = [(1, 2, 5), (2, 1, 5), (3, 2, 1), (2, 3, 1)]
    assert weights_of(mirrored, weights=3) == {"12": 5, "23": 1}
    uneven = siasim.Network([(1, 2, 5), (2, 1, 4)], weights=3)
    assert "the two weights are added" in uneven.notes[0]
    assert "counts twice" in siasim.Network(mirrored, times=3).notes[0]


def test_someone_whose_only_weight_is_0_is_still_a_node():
    found = siasim.network([(1, 2, 1), (2, 3, 0)], weights=3)
    assert (found.nodes, found.edges, found.isolated) == (3, 1, 1)


def test_a_published_gml_file_has_the_weights_that_networkx_finds():
    path = real_data("networks/cumulative_2009-07-15.gml")
    theirs = nx.read_gml(path, label="id").size(weight="weight")
    assert siasim.network(path, weights="weight").graph.size(weight="weight") == theirs


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (("0.5", "-0.5"), "--weights acts", "line 3: the weight '-0.5' is negative"),
        (("0.5", "nan"), "--weights acts", "line 3: 'nan' in acts is not a weight"),
        (("0.5", "1e999"), "--weights acts", "line 3: '1e999' in acts is not a weight"),
        (("4,9", "4,2"), "--times day,until", "line 3: the end, '2', is before the start, '4'"),
        (("4,9", "4,"), "--times day,until", "line 3: until is blank"),
        (("7,7", "soon,7"), "--times day", "line 4: 'soon' in day is not a time"),
        (("7,7", "2020-01-01,7"), "--times day", "line 4: '2020-01-01' in day is not a time"),
        (("3,5", "2020-02-30,5"), "--times day", "line 2: '2020-02-30' in day is not a time"),
        (("3,5", "03/04/2020,5"), "--times day", "the day could be first or second"),
        (("until", "duration"), "--times 3,4", "duration sounds like a length"),
        (("3,5", "9999-12-31,5"), "--times day", "line 2: '9999-12-31' in day is not a time"),
        (None, "--times dya", "Did you mean 'day'?"),
        (None, "--times from", "from holds ids"),
        (None, "--times day --weights 3", "name the same column"),
        (None, "--times 1,2,3", "takes one column, or two"),
        (None, "--times day --turnover 1", "--turnover has no meaning with --times"),
        (None, "--times day --wait 1", "--wait has no meaning with --times"),
        (None, "--weights acts --turnover inf", "--turnover has no meaning with --weights"),
        (None, "--weights acts --shuffle times", "--shuffle is for a record"),
        (None, "--time-scale 2", "--time-scale is for a record"),
        (None, "--times day --time-scale 0", "must be above 0"),
        (None, "--times day --time-scale 1e-9", "with --time-scale"),
        (None, "--times day --time-scale 1e-300", "with --time-scale"),
        (None, "--times day --shuffle people", "times"),
        (None, "--per-contact --turnover inf", "no partnership lasts"),
    ],
)
def test_bad_input_is_refused_with_its_line_or_its_reason(write, cli, change, flags, message):
    path = write(RECORD.replace(*change) if change else RECORD, "record.csv")
    outcome = cli(f"run {SIR} --network {path} {flags}")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run blower-coupled --network {} --times day", "has entries"),
        ("run sia --per-contact", "the network is mixed"),
        ("run sia --network poisson:m=4 --times 3", "--times has no meaning"),
        ("run sia --network degrees:{} --weights 3", "--weights has no meaning"),
        ("solve sia --network {} --times day --form ode", "has no ODE"),
        ("analyze sia --network {} --weights acts", "no formula for R0"),
        ("heterogeneity sia --network {} --times day --turnover 0", "which --times fixes"),
        ("network {} --times day --turnover 1", "--turnover has no meaning"),
    ],
)
def test_a_command_with_no_meaning_for_them_says_so(write, cli, line, message):
    outcome = cli(line.format(write(RECORD, "record.csv")))
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())


def test_dates_need_a_unit_of_time():
    with pytest.raises(siasim.InputError, match="needs a time_unit"):
        siasim.run(SI, network=[(1, 2, "2020-01-01"), (2, 3, "2020-01-05")], times=3)


def test_the_notes_give_the_chance_of_one_contact_and_the_end_of_the_record(write):
    """Four people have 4 contacts in 6 steps, so 1/3 each in a step: 1 − exp(−0.4·3) = 0.699."""
    options = {"network": write(RECORD, "record.csv"), "init": {"S": 3, "I": 1}, "seed": 1}
    result = siasim.run(SIR, times="day", **options)
    assert result.table.time.iloc[-1] == 6
    assert "one contact with someone in I transmits with the chance 0.699" in str(result.notes)
    longer = siasim.run(SIR, times="day,until", per_contact=True, until=20, dt=0.5, **options)
    assert "one partner in I transmits with the chance 0.181 in a step" in str(longer.notes)
    assert "ends at time 6, so it repeats" in str(longer.notes)


@pytest.mark.parametrize(
    ("rows", "options", "caveat"),
    [
        (
            [(1, 2, 0, 0.01), (2, 3, 5, 5.01)],
            {"times": "3,4"},
            "last 2 units of time, where the record has 0.02",
        ),
        ([(i, i + 1, i) for i in range(20)], {"times": 3, "dt": 10}, "90% of the contacts follow"),
        ([(1, 2, 1_600_000_000), (2, 3, 1_600_000_040)], {"times": 3}, "seem to be in seconds"),
    ],
)
def test_a_step_or_a_unit_that_does_not_suit_the_record_gets_a_caveat(
    caplog, rows, options, caveat
):
    siasim.run(SIR, network=rows, init={"S": 2, "I": 1}, **options)
    assert caveat in caplog.text


def test_a_record_that_is_moved_on_the_calendar_gets_a_caveat(caplog):
    rows = [(1, 2, "2016-01-01"), (2, 3, "2018-01-01")]
    for start, is_moved in ((2016, False), (2010, True)):
        text = siasim.Model(SI).text.replace("until = 200", f'time_unit = "year"\nstart = {start}')
        text = text.replace("format = 1", "format = 2")
        siasim.run(siasim.Model.from_text(text), network=rows, times=3, init={"S": 2, "I": 1})
        assert ("write start = 2016 in" in caplog.text) == is_moved


def test_a_header_in_another_unit_than_the_models_gets_a_caveat(write, caplog):
    path = write(RECORD.replace("day", "hours"), "record.csv")
    with caplog.at_level(logging.WARNING, "siasim"):
        siasim.run(SIR, network=path, times="hours", init={"S": 3, "I": 1})
    assert "time_scale=24" in caplog.text or "--time-scale 24" in caplog.text


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_folder_repeats_a_record_with_all_its_options(write, tmp_path, in_memory):
    path = write(RECORD, "record.csv")
    network = siasim.Network(pd.read_csv(path) if in_memory else path, times="day,until", weights=5)
    options = {"shuffle": "times", "time_scale": 2, "per_contact": True, "init": {"S": 3, "I": 1}}
    first = siasim.sweep(
        SIR, network=network, vary={"dt": [0.7, 2]}, replicates=20, seed=1, workers=1,
        out=tmp_path / "first", **options,
    )  # fmt: skip
    again = siasim.repeat(tmp_path / "first", workers=1)
    assert again.to_csv() == first.to_csv()
    found = siasim.sweep(SIR, out=tmp_path / "first")
    assert found.to_csv() == first.to_csv()
    assert "--until" not in str(found.notes)


def test_a_folder_whose_contacts_are_damaged_is_refused(tmp_path):
    siasim.run(SIR, network=[(0, 1, 0), (1, 2, 1)], times=3, out=tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    record["network"]["contacts"]["ends"][0][0] = 99
    (tmp_path / "run.json").write_text(json.dumps(record))
    with pytest.raises(siasim.InputError, match="damaged"):
        siasim.repeat(tmp_path)


def test_workers_give_the_same_replicates(write):
    options = {"network": write(RECORD, "record.csv"), "times": "day", "shuffle": "times"}
    options |= {"init": {"S": 3, "I": 1}, "replicates": 16, "seed": 1}
    assert siasim.run(SIR, workers=2, **options).to_csv() == siasim.run(SIR, **options).to_csv()


def test_an_exported_record_reads_back_the_same(write, tmp_path):
    text = "from,to,on,off,n\na,b,2020-01-01,2020-01-04,2\nb,c,2020-01-02 12:00,2020-01-09,0.5\n"
    path, copy = write(text, "record.csv"), tmp_path / "copy.csv"
    siasim.network(path, times="on,off", weights="n", export=copy)
    assert steps_of(copy, 0.5, times="Start,End") == [(0, 6), (3, 13)]
    assert weights_of(copy, weights="Weight") == {"ab": 2, "bc": 0.5}
