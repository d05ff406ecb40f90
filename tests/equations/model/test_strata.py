"""Strata, against closed forms and against the law of mixing written out in NumPy."""

import math

import numpy as np
import pytest
from scipy import stats

import siasim
from tests.support.inputs import ROOT

BY_AGE = ROOT / "examples" / "hiv-by-age.toml"
SIR = {
    "dt": 0.5,
    "until": 0.5,
    "parameters": {"beta": 0.6, "gamma": 0.2},
    "initial": {"S": 9000, "I": 1000},
    "flows": [
        {"from": "S", "to": "I", "contact": {"I": "beta"}},
        {"from": "I", "rate": "gamma"},
    ],
}


def end(model, **options):
    return siasim.solve(model, **options).table.iloc[-1].drop("time").to_dict()


def two_mixing_strata():
    """Partners are chosen by a matrix of ages, and by activity within each sex."""
    return SIR | {
        "parameters": {
            "gamma": 0.2,
            "c": {"by": ["sex", "risk"], "value": [[5, 1], [9, 2]]},
            "shed": {"by": "age", "value": [1, 0.5]},
        },
        "strata": {
            "sex": {"levels": ["m", "f"], "shares": [0.4, 0.6], "opposite": True},
            "risk": {
                "levels": ["high", "low"],
                "shares": [0.2, 0.8],
                "activity": "c",
                "assortativity": 0.3,
            },
            "age": {"levels": 2, "shares": [0.7, 0.3], "matrix": [[0.9, 0.1], [0.6, 0.4]]},
        },
        "initial": {"S": 9000, "I": {"by": "risk", "value": [700, 300]}},
        "flows": [
            {"from": "S", "to": "I", "contact": {"I": "0.1 * c * partner(shed)"}},
            {"from": "I", "rate": "gamma"},
        ],
    }


def test_one_step_is_the_law_of_mixing():
    sex, risk, age = np.array([0.4, 0.6]), np.array([0.2, 0.8]), np.array([0.7, 0.3])
    c, shed, matrix = np.array([[5, 1], [9, 2]]), [1, 0.5], np.array([[0.9, 0.1], [0.6, 0.4]])
    well = 9000 * np.einsum("s,r,a->sra", sex, risk, age)
    ill = np.einsum("s,r,a->sra", sex, [700, 300], age)
    expected = np.empty_like(well)
    for s, r, a in np.ndindex(2, 2, 2):
        partners = (well + ill)[1 - s]
        offered = c[1 - s] * partners.sum(axis=1)
        by_risk = 0.3 * np.eye(2)[r] + 0.7 * offered / offered.sum()
        felt = np.outer(by_risk, matrix[a]) * shed * ill[1 - s] / partners
        expected[s, r, a] = well[s, r, a] * math.exp(-0.5 * 0.1 * c[s, r] * felt.sum())
    found = list(end(two_mixing_strata(), by=["sex", "risk", "age"]).values())
    assert found[:8] == pytest.approx(expected.ravel())


def test_a_mixing_matrix_gives_the_r0_of_its_next_generation_matrix():
    shares, matrix, c = np.array([0.15, 0.85]), np.array([[0.9, 0.1], [0.4, 0.6]]), [8, 0.2]
    risk = {"levels": ["high", "low"], "shares": shares.tolist(), "matrix": matrix.tolist()}
    model = SIR | {"strata": {"risk": risk}}
    model["parameters"] = {"beta": {"by": "risk", "value": c}, "gamma": 0.2}
    cases = np.outer(shares * c, 1 / shares) * matrix / 0.2
    found = siasim.analyze(model)
    assert found.r0 == pytest.approx(np.linalg.eigvals(cases).max())
    assert sum(found.r0_split["risk"].values()) == pytest.approx(found.r0)


def test_a_stratum_that_nothing_depends_on_changes_no_total():
    def towns(assortativity):
        town = {"levels": 3, "shares": [0.2, 0.3, 0.5], "assortativity": assortativity}
        return SIR | {"strata": {"town": town}}

    assert end(towns(0.4), until=5) == pytest.approx(end(SIR, until=5))
    # Unequal weights on lasting edges would slow the spread, so here there are none.
    options = {"network": "negbin:m=4,var=12", "turnover": 0.3, "until": 5}
    assert end(towns(0), **options) == pytest.approx(end(SIR, **options))


def stages(count):
    return {
        "dt": 0.01,
        "until": 1,
        "strata": {"stage": {"levels": count, "of": ["I"]}},
        "initial": {"I": 10_000, "D": 0},
        "flows": [{"name": "death", "from": "I", "to": "D", "next": "stage", "rate": count}],
    }


def test_stages_in_a_row_make_an_erlang_time_and_only_the_last_move_has_the_name():
    dead = 10_000 * stats.gamma.cdf(1, 4, scale=1 / 4)
    assert end(stages(4), form="ode")["D"] == pytest.approx(dead)
    assert end(stages(4), form="ode", table="flows", every=100)["death"] == pytest.approx(dead)


def test_arrivals_are_split_by_entry_and_a_mover_keeps_its_levels():
    model = {
        "until": 1,
        "strata": {
            "risk": {"levels": ["high", "low"], "shares": [0.5, 0.5], "entry": [0.1, 0.9]},
            "age": {"levels": ["young", "old"], "shares": [0.5, 0.5]},
            "drug": {"levels": ["a", "b"], "of": ["T"], "shares": [0.25, 0.75]},
        },
        "initial": {"S": 0, "I": 400, "T": 0},
        "flows": [
            {"to": "S", "rate": 100},
            {"from": "S", "next": "age", "rate": 0},
            {"from": "I[high]", "to": "T", "rate": 1e9},
        ],
    }
    found = {name: x for name, x in end(model, by="risk,age,drug").items() if x}
    assert found == pytest.approx(
        {"S[high][young]": 10, "S[low][young]": 90, "I[low][young]": 100, "I[low][old]": 100}
        | {f"T[high][{age}][{d}]": x for age in ("young", "old") for d, x in [("a", 25), ("b", 75)]}
    )


def test_set_and_init_change_one_level_and_leave_the_rest():
    start = end("hiv-core-group", until=0, by="risk", init={"I[high]": 10, "S": 100})
    assert list(start.values()) == pytest.approx([15, 85, 10, 8.5, 0, 0])
    table = siasim.solve("hiv-core-group", set={"c[high]": 0.2}, table="sources", by="risk").table
    assert table["I[high]"].sum() / table["I[low]"].sum() == pytest.approx(15 / 85)


def test_the_sources_add_up_to_the_infections(engine):
    options = {"engine": engine, "agents": 2000, "until": 5, "every": 100, "seed": 1}
    sources = siasim.run("hiv-stages", table="sources", by="stage", **options).table
    outputs = siasim.run("hiv-stages", table="outputs", **options).table
    assert sources.columns[2:].tolist() == ["I[acute]", "I[chronic]", "I[late]"]
    assert outputs.infections.iloc[-1] > 0
    assert sources.iloc[:, 2:].sum(axis=1).cumsum().tolist() == pytest.approx(outputs.infections)


def test_the_sources_of_a_young_epidemic_are_its_stages_infectiousness():
    first = siasim.solve("hiv-stages", table="sources", by="stage", init={"I[late]": 100}).table
    assert first["I[acute]"][1] / first["I[late]"][1] == pytest.approx(2.76 / 0.76)


@pytest.mark.parametrize("network", ["mixed", "regular:k=3"])
def test_agents_follow_the_map_through_300_states(engine, network):
    """In each step one moves on with the chance 1 − 1/e, so the stage reached is binomial."""
    model = stages(299) | {"dt": 1 / 299, "until": 1.4, "initial": {"I": 10_000, "D": 0}}
    model["flows"] = [*model["flows"], {"from": "D", "to": "I", "contact": {"I": 0}}]
    agents = 600 if engine == "mesa" else 20_000
    options = {"engine": engine, "network": network, "agents": agents, "every": 1000, "seed": 1}
    counts = siasim.run(model, by="stage", **options).table.iloc[-1, 2:-1] * agents / 10_000
    law = stats.binom(418, 1 - 1 / math.e)
    assert list(end(model, by="stage").values())[:-1] == pytest.approx(10_000 * law.pmf(range(299)))
    assert np.abs(counts.cumsum() / agents - law.cdf(range(299))).max() < 1.95 / math.sqrt(agents)


def test_partners_in_the_last_of_300_states_are_known_and_infect(engine):
    """Half are infective, and each of three partners who is transmits with the hazard 1/3."""
    model = stages(298) | {"dt": 1, "until": 1, "initial": {"I": 0, "X": 3000, "Y": 3000}}
    model["flows"] = [{"from": "X", "to": "Y", "contact": {"Y": 1}}]
    spared = siasim.run(model, engine=engine, network="regular:k=3", seed=1).table["X"].iloc[-1]
    law = stats.binom(3000, ((1 + math.exp(-1 / 3)) / 2) ** 3)
    assert abs(spared - law.mean()) < 4 * law.std()


@pytest.mark.parametrize("by", [None, "risk"])
def test_compare_judges_totals_unless_told_the_stratum(by):
    options = {"by": by, "agents": 50_000, "until": 5, "replicates": 100, "seed": 1}
    found = siasim.compare(two_mixing_strata(), **options)
    assert (found.verdict, found.table.compartment.nunique()) == ("agree", 4 if by else 2)
    wrong = siasim.compare(two_mixing_strata(), reference_set={"c[f][high]": 5}, **options)
    assert (wrong.verdict, wrong.causes[0]["name"]) == ("disagree", "different parameters")


def test_mesas_agents_agree_with_several_strata_on_a_network():
    options = {"network": "poisson:m=4", "turnover": 0.5, "until": 4, "tolerance": 0.06}
    model = two_mixing_strata()
    model["strata"]["sex"]["shares"] = [0.5, 0.5]
    found = siasim.compare(model, engine="mesa", agents=3000, replicates=30, seed=1, **options)
    assert (found.against, found.verdict) == ("pair", "agree")


def test_a_model_of_378_states_is_short_and_says_when_a_theory_is_too_large():
    assert len(BY_AGE.read_text().splitlines()) < 100
    model = siasim.Model(BY_AGE)
    assert len(model.definition.states) == 2 * 3 * 7 * (1 + 4 + 4)
    with pytest.raises(siasim.InputError, match="378 states.*would take about"):
        siasim.solve(model, network="poisson:m=3", turnover=1)


def test_the_compiled_program_of_a_large_model_gives_what_numpy_does():
    model = siasim.Model(BY_AGE).definition
    state = np.random.default_rng(0).uniform(0, 1e4, len(model.states))
    values = np.array(model.values_at(state))
    assert model.coefficients.at(values) == pytest.approx(model.coefficients(values), rel=1e-14)
