"""Contacts with times or weights, and coefficients that are for one contact."""

import math
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import siasim
from tests.support import exact_contacts
from tests.support.exact_contacts import final_counts, five_people
from tests.support.inputs import ROOT, SIR, flow_model, real_data
from tests.support.statistics import LEVEL, assert_mean, assert_share, fit_to_law

SI = str(ROOT / "examples" / "si.toml")
CERTAIN = {"per_contact": True, "set": {"beta": 1000}, "dt": 1}


@pytest.mark.parametrize("kind", ["instants", "weighted spells", "weights"])
def test_an_engine_has_the_law_found_by_enumeration(engine, rule, kind):
    found = final_counts(five_people(), kind, engine, rule=rule)
    assert fit_to_law(found, exact_contacts.exact_law(kind, rule)) > LEVEL


@pytest.mark.parametrize("kind", ["weighted instants", "weighted spells"])
def test_per_contact_nothing_is_divided_and_no_total_applies(engine, kind):
    found = final_counts(five_people("density", 0.3), kind, engine, per_contact=True)
    assert fit_to_law(found, exact_contacts.exact_law(kind, "exponential", True, 0.3)) > LEVEL


def test_under_density_incidence_the_starting_total_multiplies(engine):
    found = final_counts(five_people("density", 1 / 5), "weighted instants", engine)
    assert fit_to_law(found, exact_contacts.exact_law("weighted instants", "exponential")) > LEVEL


def test_a_longer_run_repeats_the_record(engine):
    found = final_counts(five_people(), "weighted spells", engine, until=2.5)
    law = exact_contacts.exact_law("weighted spells", "exponential", steps=5)
    assert fit_to_law(found, law) > LEVEL


@pytest.mark.parametrize("times", [None, "3,4"])
def test_small_hazards_transmit_in_proportion_to_weight(times):
    """Below a hazard of 0.05 the kernel jumps among the contacts, and does not look at each."""
    weights = [0.1, 1, 4.5, 2]
    star = [(leaf, "hub", 0, 20, weight) for leaf, weight in enumerate(weights)]
    star[1] = ("hub", 1, 0, 20, 1)
    options = {"network": star, "times": times, "weights": 5, "place": {"I": ["hub"]}, "seed": 1}
    options |= {"per_contact": True, "set": {"beta": 0.01}, "dt": 1, "until": 20}
    cases = siasim.run(SI, table="transmissions", replicates=400, **options).table.dropna()
    infected = Counter(cases.infectee)
    assert set(cases.infector) == {"hub"}
    for leaf, weight in enumerate(weights):
        assert_share(infected[leaf], 400, 1 - math.exp(-0.2 * weight))


def test_an_infector_is_blamed_in_proportion_to_weight(engine):
    edges = [("light", "me", 1), ("me", "heavy", 3)]
    options = {"network": edges, "weights": 3, "place": {"I": ["light", "heavy"]}, "until": 1}
    cases = siasim.run(
        SI, table="transmissions", replicates=400, engine=engine, seed=1, **options, **CERTAIN
    ).table
    assert_share((cases.infector == "heavy").sum(), 400, 0.75)


def test_two_flows_by_one_contact_share_it_by_their_coefficients(engine):
    flows = ("S", "A", {"I": 30.0}), ("S", "B", {"I": 90.0})
    model = siasim.Model.from_text(flow_model({"S": 400, "I": 1, "A": 0, "B": 0}, *flows, until=1))
    star = [(0, leaf, 0) for leaf in range(1, 401)]
    options = {"network": star, "times": 3, "place": {"I": [0]}, "per_contact": True, "seed": 1}
    assert_share(siasim.run(model, engine=engine, **options).table.B.iloc[-1], 400, 0.75)


@pytest.mark.parametrize(("days", "reached"), [((0, 1, 2), 4), ((2, 1, 0), 2), ((0, 0, 1), 2)])
def test_an_infection_passes_only_forward_in_time_and_one_link_in_a_step(engine, days, reached):
    chain = [(i, i + 1, day) for i, day in enumerate(days)]
    options = {"network": chain, "times": 3, "init": {"S": 3, "I": 1}, "place": {"I": [0]}}
    assert siasim.run(SI, engine=engine, **options, **CERTAIN).table.I.iloc[-1] == reached


def test_shuffling_gives_each_order_of_the_times_alike(engine):
    """Along a chain of three, one order in six reaches the end, and half pass the second link."""
    chain = [(0, 1, 2), (1, 2, 1), (2, 3, 0)]
    options = {"network": chain, "times": 3, "init": {"S": 3, "I": 1}, "place": {"I": [0]}}
    table = siasim.run(
        SI, shuffle="times", replicates=300, engine=engine, seed=1, **options, **CERTAIN
    ).table
    assert fit_to_law(list(table[table.time == 3].I), {2: 1 / 2, 3: 1 / 3, 4: 1 / 6}) > LEVEL


def test_each_side_keeps_its_own_mean_contact_rate(engine):
    """One man meets each of 300 women once in 3 steps, so a woman has 1/3 of a contact a step."""
    flows = ("Sw", "Iw", {"Im": 0.2}), ("Sm", "Im", {"Iw": 0.0})
    groups = {"men": ["Sm", "Im"], "women": ["Sw", "Iw"]}
    text = flow_model({"Sm": 0, "Im": 1, "Sw": 300, "Iw": 0}, *flows, groups=groups, until=9)
    record = siasim.Network(
        pd.DataFrame({"man": "m", "woman": range(300), "t": [0, 1, 2] * 100}),
        times="t",
    )
    model = siasim.Model.from_text(text)
    table = siasim.run(model, network=record, engine=engine, replicates=5, seed=1).table
    assert_share(table[table.time == 3].Iw.sum().round(), 1500, 1 - math.exp(-0.2 * 3))


@pytest.mark.parametrize("options", [{}, {"turnover": 0.5, "wait": 2}])
def test_per_contact_a_drawn_network_has_the_coefficient_for_each_partner(engine, options):
    """In one step a person with one partner is infected with the chance p·(1 − exp(−b·dt))."""
    given = {"network": "regular:k=1", "agents": 2000, "init": {"S": 1000, "I": 1000}, "dt": 1}
    table = siasim.run(
        SI, per_contact=True, set={"beta": 0.7}, until=1, engine=engine, replicates=10, seed=1,
        **given, **options,
    ).table  # fmt: skip
    filled = 1
    if options:
        phi = ending = 1 - math.exp(-0.5)
        filled = phi / (phi + ending - phi * ending)
    expected = 1000 * filled * 1000 / 1999 * (1 - math.exp(-0.7))
    assert_mean(table[table.time == 1].I - 1000, expected)


@pytest.mark.parametrize("times", [3, "3,4"])
def test_a_replicate_is_the_same_alone_in_a_batch_and_step_by_step(times):
    rng = np.random.default_rng(0)
    start = rng.integers(30, size=400)
    rows = np.column_stack(
        [rng.integers(40, size=(400, 2)), start, start + rng.integers(5, size=400)]
    )
    options = {"network": rows, "times": times, "init": {"S": 35, "I": 5}, "until": 70, "seed": 3}
    options |= {"during": "beta=0.05@10:20"}
    many = siasim.run(SIR, replicates=64, **options).table
    one = siasim.run(SIR, **options).table
    assert one.equals(many[many.replicate == 0])
    cases = siasim.run(SIR, table="transmissions", **options).table
    assert len(cases.dropna()) == 35 - one.S.iloc[-1] > 0


def test_a_window_and_a_rate_that_follows_the_state_reach_the_contacts(engine):
    record = {"network": [(0, i, i) for i in range(1, 9)], "times": 3, "place": {"I": [0]}}
    record |= {"init": {"S": 8, "I": 1}, "engine": engine}
    assert siasim.run(SI, during="beta=0@2:5", **record, **CERTAIN).table.I.iloc[-1] == 6
    text = flow_model({"S": 8, "I": 1}, ("S", "I", {"I": "1000 * max(4 - I, 0)"}), until=1)
    assert siasim.run(siasim.Model.from_text(text), per_contact=True, **record).table.I.max() == 4


def test_a_mesa_agent_sees_the_partners_of_the_step_and_their_weights():
    rows = [("a", "b", 0, 2, 1.5), ("b", "a", 1, 2, 1.0), ("a", "c", 1, 3, 2.0)]
    model = siasim.EpidemicModel(SI, network=rows, times="3,4", weights=5, dt=1, rng=1)
    seen = []
    for _ in range(3):
        model = pickle.loads(pickle.dumps(model))
        (a,) = (person for person in model.agents if person.name == "a")
        seen.append({partner.name: a.weight_of(partner) for partner in a.partners})
        model.step()
    assert seen == [{"b": 1.5}, {"b": 2.5, "c": 2.0}, {"c": 2.0}]
    assert not model.running


def test_every_agent_stepping_gives_the_same_law():
    class Own(siasim.Person):
        pass

    found = final_counts(five_people(), "weighted spells", "mesa", agent_class=Own)
    assert fit_to_law(found, exact_contacts.exact_law("weighted spells", "exponential")) > LEVEL


def test_a_schedule_does_not_grow_with_the_steps():
    graph, _ = siasim.Network([(0, 1, 0, 9e6), (1, 2, 5e6, 6e6)], times="3,4").prepared()
    schedule = graph.contacts.schedule(1.0, "")
    assert schedule.period == 9_000_000
    assert len(pickle.dumps(schedule)) < 2000


@pytest.fixture(scope="module")
def rocha():
    return siasim.Network(real_data("networks/rocha-2010.csv"), times=3)


def test_on_rochas_record_an_infection_from_node_0_reaches_13625(rocha):
    options = {"init": {"S": 16_729, "I": 1}, "place": {"I": ["0"]}, **CERTAIN}
    table = siasim.run(SI, network=rocha, **options).table
    assert (table.time.iloc[-1], table.I.iloc[-1]) == (2233, 13_625)
    dropped = siasim.run(SI, network=rocha.file.path, **options)
    assert dropped.table.I.iloc[-1] == 15_810


@pytest.mark.parametrize(("shuffle", "share"), [(None, 0.3406), ("times", 0.327)])
def test_on_rochas_record_a_random_node_reaches_the_known_share(rocha, shuffle, share):
    options = {"init": {"S": 16_729, "I": 1}, "every": 2233, "seed": 1, **CERTAIN}
    table = siasim.run(SI, network=rocha, shuffle=shuffle, replicates=1000, **options).table
    assert_mean(table[table.time == 2233].I / 16_730, share)


@pytest.mark.parametrize(
    ("name", "contacts", "seconds"),
    [
        ("hospital_lyon_contacts.dat.gz", 32_424, 347_500),
        ("workplace_InVS_tij.dat.zip", 9827, 987_620),
    ],
)
def test_a_sociopatterns_file_runs_with_its_times_as_a_plain_loop_does(name, contacts, seconds):
    path = real_data(f"networks/{name}")
    rows = pd.read_csv(path, sep=r"\s+", header=None).iloc[:, :3]
    first = rows[1].iloc[0]
    steps = (rows[0] - rows[0].min()) // 20
    infected_after = {first: 0}
    for step, a, b in zip(steps, rows[1], rows[2], strict=True):
        for one, other in ((a, b), (b, a)):
            if infected_after.get(one, math.inf) <= step:
                infected_after.setdefault(other, step + 1)
    options = {"network": path, "times": 1, "time_scale": 20, "place": {"I": [str(first)]}}
    result = siasim.run(
        SI, init={"S": len(nx.from_pandas_edgelist(rows, 1, 2)) - 1, "I": 1}, **options, **CERTAIN
    )
    assert f"{contacts:,} contacts" in result.notes[0]
    assert result.table.time.iloc[-1] == seconds / 20 + 1
    rises = np.repeat(result.table.time[1:], np.diff(result.table.I).round().astype(int))
    assert [0, *rises] == sorted(infected_after.values())
