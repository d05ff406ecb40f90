"""R₀ and the infected states, against closed forms and against Jacobians worked out by hand."""

import itertools
import math

import numpy as np
import pytest

import siasim
from equations.invasion.rare import when_rare
from equations.model.builtin import builtin_text
from equations.model.definition import Form
from equations.model.modelfile import parse_model
from tests.support.inputs import equation_model, flow_model, stored_model
from tests.support.random_models import random_model

# The larger eigenvalue of [[10·0.2, 0.1·0.2], [0.1·0.8, 1·0.8]].
TWO_CLASSES = 1.4 + math.sqrt(0.6**2 + 0.02 * 0.08)


def rare(text, form=Form.ODE):
    return when_rare(parse_model(text, "model"), form)


@pytest.mark.parametrize(("written", "count"), [("as_flows", 100), ("as_ode", 25)])
def test_r0_is_above_one_exactly_when_the_infected_block_is_unstable(written, count):
    sides = []
    for seed in range(count):
        model = random_model(seed)
        found = rare(getattr(model, written)())
        assert not isinstance(found, str), (seed, found)
        assert list(found.infected) == model.infected, seed
        assert found.generations.growth_rate == pytest.approx(model.growth_rate, abs=1e-7), seed
        assert found.generations.r0 == pytest.approx(model.r0, rel=1e-6), seed
        assert (found.generations.r0 > 1) == (model.growth_rate > 0), seed
        assert len(found.imports) == len(model.parameters), seed
        sides.append(model.growth_rate > 0)
    assert 0.2 < np.mean(sides) < 0.8


@pytest.mark.parametrize("seed", range(12))
def test_a_maps_r0_and_growth_are_those_of_its_own_path_from_a_trace(write, seed):
    model = random_model(seed)
    found, path = rare(model.as_flows(), Form.MAP), write(model.as_flows())
    start = dict(zip(model.initial, found.state, strict=True))
    start |= dict.fromkeys(model.infected, 1e-200)
    table = siasim.solve(path, set=dict.fromkeys(model.parameters, 0), init=start, until=300).table
    before, last = table[model.infected].sum(axis=1).iloc[-2:]
    assert found.generations.growth_rate == pytest.approx(math.log(last / before), abs=2e-3)
    assert (found.generations.r0 > 1) == (last > before)


@pytest.mark.parametrize("name", ["two_classes", "two_classes_ode"])
@pytest.mark.parametrize("start", [(80, 120, 800, 0), (0, 200, 0, 800), (200, 0, 1, 799)])
def test_starters_return_to_the_susceptibles_of_their_own_total(name, start):
    init = dict(zip(["SH", "IH", "SL", "IL"], start, strict=True))
    result = siasim.analyze(stored_model(name), init=init)
    assert (result.r0, result.infected) == (pytest.approx(TWO_CLASSES), ("IH", "IL"))
    assert list(result.infection_free.values()) == pytest.approx([200, 0, 800, 0])


def test_the_study_takes_r0_at_the_same_state():
    options = {"variance": 0, "turnover": math.inf, "replicates": 2, "until": 1, "seed": 1}
    result = siasim.heterogeneity(stored_model("two_classes"), dt=0.01, **options)
    assert result.table.r0[0] == pytest.approx(TWO_CLASSES * 0.01 / -math.expm1(-0.01))


def test_the_latent_are_infected_though_they_can_be_reinfected():
    result = siasim.analyze(stored_model("reinfection"))
    assert result.r0 == pytest.approx(8 * 0.05 / (0.07 * 1.02))
    assert result.infected == ("L", "I")
    assert result.new_infections == ("S -> L by contact with I",)


def test_a_relapse_is_part_of_the_infection_though_the_recovered_can_be_reinfected():
    deaths = [(state, None, 0.1) for state in "SIR"]
    flows = [("S", "I", {"I": 1}), ("I", "R", 2), ("R", "I", 0.3), ("R", "I", {"I": 0.5})]
    found = rare(flow_model({"S": 90, "I": 10, "R": 0}, (None, "S", 10), *flows, *deaths))
    time_infectious = 1 / 2.1 / (1 - 2 / 2.1 * 0.3 / 0.4)
    assert (found.generations.r0, found.imports) == (pytest.approx(time_infectious), ())


def test_equations_for_couples_say_which_terms_were_counted():
    result = siasim.analyze(stored_model("couples"))
    free = next(e for e in result.equilibria if not e["state"]["X1"])
    assert result.growth_rate == pytest.approx(free["eigenvalues"][0][0])
    assert (result.r0 > 1, result.infected) == (True, ("X1", "P01", "P11"))
    assert "rho*X0*X1/(X0 + X1) in the equation of P01" in result.summary
    assert "another R0, on the same side of 1" in " ".join(result.summary.split())


SIR_START = {"S": 990, "I": 10, "R": 0}


@pytest.mark.parametrize(
    "flows",
    [
        [("S", "I", {"I": 0.4}), (None, "I", 0.01)],
        [("S", "I", {"I": 0.4}), ("S", "I", 0.01)],
        [("S", "I", "0.4 * I / (S + I + R) + 0.01")],
    ],
    ids=["arrivals", "spillover", "spillover in the same rate"],
)
def test_imports_are_switched_off_and_named(write, flows):
    result = siasim.analyze(write(flow_model(SIR_START, *flows, ("I", "R", 0.2))))
    assert (result.r0, result.growth_rate) == (pytest.approx(2), pytest.approx(0.2))
    assert any("these imports are off" in note and "0.01" in note for note in result.notes)


def test_an_imported_strain_beside_another_is_background_and_says_so():
    result = siasim.solve("vaccination-coupled", form="ode", init={"Y_W": 0}, until=2000).table
    X, Y_V, A = result[["X", "Y_V", "A"]].iloc[-1]
    r0 = 0.566 * (X / 0.125 + 0.07 * Y_V / 0.975) / (X + Y_V + A)
    found = when_rare(parse_model(builtin_text("vaccination-coupled"), ""), Form.ODE)
    assert (found.generations.r0, found.infected) == (pytest.approx(r0), ("Y_W", "Y_VW"))
    swept = siasim.sweep("vaccination-coupled", vary={"p": [0, 1]}, until=1, workers=1, seed=1)
    assert swept.infected == found.infected
    assert any(note.startswith("Y_V comes from outside") for note in swept.notes)


@pytest.mark.parametrize("stated", ["as_flows", "as_ode"])
def test_a_stated_list_that_leaves_out_a_stage_is_completed(stated):
    model = next(m for m in map(random_model, range(50)) if len(m.infected) == len(m.new) == 3)
    text = f'infected = ["{model.infected[-1]}"]\n{getattr(model, stated)()}'
    assert rare(text).generations.r0 == pytest.approx(model.r0)


def test_an_infection_that_passes_through_free_virus_has_its_threshold():
    for shed, grows in ((2.9, False), (3.1, True)):  # each cell infects shed/3 others
        flows = [("T", "I", "V / 100"), (None, "V", f"{shed} * I"), ("I", None, 1), ("V", None, 3)]
        found = rare(flow_model({"T": 100, "I": 0, "V": 1}, *flows))
        assert (found.infected, found.generations.r0 > 1) == (("I", "V"), grows)


def test_two_sexes_as_equations_do_not_count_progression_as_infection():
    equations = {}
    for own, other, beta in (("1", "2", 0.9), ("2", "1", 0.4)):
        cases = f"{beta} * S{own} * I{other} / (S{other} + E{other} + I{other})"
        equations |= {
            f"S{own}": f"0.2 * I{own} - {cases}",
            f"E{own}": f"{cases} - E{own}",
            f"I{own}": f"E{own} - 0.2 * I{own}",
        }
    found = rare(equation_model("ode", dict.fromkeys(equations, 10), equations))
    assert found.generations.r0 == pytest.approx(math.sqrt(0.9 * 0.4) / 0.2)


def test_a_long_chain_of_stages_needs_no_stated_list():
    stages = [f"I{i}" for i in range(30)]
    equations = {"S": "3 * I29 - S * I29 / 100", "I0": "S * I29 / 100 - 3 * I0"}
    equations |= {b: f"3 * {a} - 3 * {b}" for a, b in itertools.pairwise(stages)}
    found = rare(equation_model("ode", dict.fromkeys(equations, 20), equations))
    assert (list(found.infected), found.generations.r0) == (stages, pytest.approx(6.2 / 3))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (equation_model("ode", {"I": 0.1}, {"I": "I * (1 - I) - I / 2"}), "S and not 1 - I"),
        (flow_model(SIR_START, ("S", "I", 0.1), ("I", "R", 0.2)), "contact = "),
        (flow_model(SIR_START, ("S", "I", "sqrt(I) / 99"), ("I", "R", 0.2)), "not in proportion"),
    ],
)
def test_where_there_is_no_r0_the_reason_says_what_would_give_one(write, text, reason):
    result = siasim.analyze(write(text))
    assert (result.r0, reason in result.no_r0_because) == (None, True)
    assert reason in " ".join(result.summary.split())


@pytest.mark.parametrize(
    ("model", "prevalence", "growth_rate"),
    [
        ("anderson-may", 0.235 / 0.255, 0.02 - 0.145 * 0.235 / 0.255),
        ("two-sex", (1.943053 * 0.885721 + 0.966016) / 2.943053, -0.120072),
    ],
)
def test_a_population_with_no_equilibrium_has_its_steady_shares(model, prevalence, growth_rate):
    endemic, free = siasim.analyze(model).shares
    assert (endemic["stable"], free["stable"]) == (True, False)
    assert endemic["prevalence"] == pytest.approx(prevalence, abs=1e-6)
    assert endemic["growth_rate"] == pytest.approx(growth_rate, abs=1e-6)
    assert (free["prevalence"], free["growth_rate"]) == (0, pytest.approx(0.02))


def test_a_maps_steady_shares_are_where_its_path_goes():
    path = siasim.solve("anderson-may", until=200).table[["X", "Y"]].to_numpy()
    endemic = siasim.analyze("anderson-may", form="map", until=1).shares[0]
    assert endemic["prevalence"] == pytest.approx(path[-1, 1] / path[-1].sum())
    assert endemic["growth_rate"] == pytest.approx(np.log(path[-1, 1] / path[-2, 1]) / 0.1)


@pytest.mark.parametrize("model", ["sia", "blower", "therapy"])
def test_a_population_with_a_size_of_its_own_has_no_steady_shares(model):
    assert siasim.analyze(model).shares == []


def test_an_equilibrium_with_a_negative_part_is_named_and_shown_on_request(cli):
    model = stored_model("negative_equilibrium")
    assert "left out: x = -1, y = 0.5. --negative" in cli(f"analyze {model}").err
    result = siasim.analyze(model, negative=True)
    found = [(*e["state"].values(), e["stability"]) for e in result.equilibria]
    assert (found, result.complete) == ([(0, 0, "stable"), (-1, 0.5, "unstable")], True)


def test_a_negative_equilibrium_of_equations_that_are_not_rational_is_found(write):
    model = write(equation_model("ode", {"x": -3}, {"x": "0.5 - exp(x)"}))
    result = siasim.analyze(model)
    assert (result.equilibria, result.left_out) == ([], [{"x": pytest.approx(math.log(0.5))}])
    (shown,) = siasim.analyze(model, negative=True).equilibria
    assert (shown["state"], shown["stable"]) == (result.left_out[0], True)


def ode(initial, parameters=None, **equations):
    return equation_model("ode", initial, equations, parameters)


BITES = "0.3 * Sh * Iv / (Sh + Ih)", "0.2 * Sv * Ih / (Sh + Ih)"
NEWCOMERS = {"L": 100, "e": 0.1}
TEXTBOOK = {
    "host and vector": (
        ode(
            {"Sh": 500, "Ih": 500, "Sv": 150, "Iv": 0},
            Sh=f"0.1 * Ih - {BITES[0]}",
            Ih=f"{BITES[0]} - 0.1 * Ih",
            Sv=f"0.2 * Iv - {BITES[1]}",
            Iv=f"{BITES[1]} - 0.2 * Iv",
        ),
        math.sqrt(0.3 * 0.2 * 0.15 / (0.1 * 0.2)),
    ),
    "an import inside the share": (
        flow_model(
            {"S": 990, "I": 10},
            ("S", "I", "0.105 * (I + e) / (S + I)"),
            ("I", "S", 0.1),
            parameters={"e": 700},
        ),
        1.05,
    ),
    "infected newcomers, as flows": (
        flow_model(
            {"S": 990, "I": 10},
            (None, "S", "(1 - e) * L"),
            (None, "I", "e * L"),
            ("S", "I", "I / 5000"),
            ("S", None, 0.1),
            ("I", None, 0.1),
            parameters=NEWCOMERS,
        ),
        2,
    ),
    "latent newcomers, open to reinfection": (
        ode(
            {"S": 990, "E": 0, "I": 10},
            NEWCOMERS,
            S="(1 - e) * L - S * I / 500 - 0.1 * S",
            E="e * L + 0.9 * S * I / 500 - E * I / 900 - 0.01 * E - 0.1 * E",
            I="0.1 * S * I / 500 + E * I / 900 + 0.01 * E - 0.3 * I",
        ),
        2 * (0.1 + 0.9 * 0.01 / 0.11) / 0.3,
    ),
    "nobody susceptible at the start": (
        ode({"S": 0, "I": 100}, S="20 - S * I / (S + I) - S / 50", I="S * I / (S + I) - 0.4 * I"),
        2.5,
    ),
    "deaths from crowding": (
        ode(
            {"S": 900, "I": 10},
            S="0.5 * S - S * (S + I) / 2000 - S * I / 2500",
            I="S * I / 2500 - I * (S + I) / 2000 - 0.1 * I",
        ),
        0.4 / 0.6,
    ),
    "quarantine of the uninfected": (
        ode(
            {"S": 990, "Q": 0, "I": 10},
            S="0.07 * Q + 0.1 * I - 0.8 * S * I / 1000",
            Q="0.5 * S * I / 1000 - 0.07 * Q",
            I="0.3 * S * I / 1000 - 0.1 * I",
        ),
        3,
    ),
    "very slow births": (
        ode({"S": 990, "I": 10}, S="2e-8 - 1e-11 * S - S * I / 1000", I="S * I / 1000 - I / 3"),
        6,
    ),
    "free virus": (
        flow_model(
            {"T": 100, "I": 0, "V": 1},
            ("T", "I", "V / 100"),
            (None, "V", "12 * I"),
            ("I", None, 1),
            ("V", None, 3),
        ),
        4,
    ),
}


@pytest.mark.parametrize(("text", "r0"), TEXTBOOK.values(), ids=TEXTBOOK)
def test_a_textbook_model_has_its_r0(text, r0):
    assert rare(text).generations.r0 == pytest.approx(r0, rel=1e-4)


def test_what_is_shed_is_not_counted_as_people(write):
    options = {"vary": {"T": [100]}, "replicates": 1, "dt": 0.1, "until": 3, "workers": 1}
    result = siasim.sweep(write(TEXTBOOK["free virus"][0]), init={"V": 50}, seed=1, **options)
    (row,) = result.table.itertuples()
    assert row.V_mean > 0
    assert row.infections == 100 - row.T_mean
    assert row.prevalence == pytest.approx(row.I_mean / (row.T_mean + row.I_mean))
