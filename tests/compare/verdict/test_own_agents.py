"""The verdict and the studies, with a user's own Mesa classes."""

import math
from dataclasses import replace

import siasim
from abm.ensemble import Engine, Ensemble
from abm.execution.workers import Workers
from abm.networks.spec import parse_spec
from abm.scenario import Scenario
from compare.studies.averted import Counting, averted
from compare.studies.effort import mesa_tolerance
from compare.studies.heterogeneity import Outcomes, study
from compare.theory.choice import Against
from compare.verdict.causes import likely_causes
from compare.verdict.comparison import compare
from equations.invasion.generations import linearise
from equations.invasion.infection import Infection
from equations.model.definition import Form
from equations.model.modelfile import parse_model
from equations.solving.timeline import Timeline, Window
from tests.support.inputs import flow_model

FLOWS = (("S", "I", {"I": "beta"}), ("I", "R", 0.3))
MODEL = parse_model(flow_model({"S": 180, "I": 20, "R": 0}, *FLOWS, parameters={"beta": 1}), "sir")
SCENARIO = Scenario(MODEL, Timeline(1, 5), agents=200)
RUN = Workers().batches


class Immune(siasim.Person):
    def hazard(self, term):
        return 0 if term.target == "I" else super().hazard(term)


IMMUNE = Ensemble(SCENARIO, Engine.MESA, 12, seed=1, agent_class=Immune)


def test_a_gap_that_only_the_users_agents_have_is_put_down_to_them():
    comparison = compare(IMMUNE, Against.MIXED, 0.1, {}, RUN(IMMUNE))
    assert comparison.judgement.verdict == "disagree"
    assert [cause.name for cause in likely_causes(comparison, RUN)] == ["your own agents"]


def test_the_tolerance_does_not_depend_on_the_users_agents():
    plain = replace(IMMUNE, agent_class=None)
    assert mesa_tolerance(IMMUNE, Against.MIXED) == mesa_tolerance(plain, Against.MIXED)


def test_a_study_counts_no_generations_among_the_users_agents():
    scenario = replace(SCENARIO, network=parse_spec("regular:k=4"))
    infection = Infection(MODEL)
    ensemble = replace(IMMUNE, scenario=scenario, replicates=2)
    cell = study(ensemble, Outcomes(infection), linearise(infection, Form.MAP), RUN)
    assert math.isnan(cell.agents["r0"].value)
    assert cell.agents["outbreak"].value == 0
    assert cell.agents["final_size"].value == 0.1


def test_agents_who_act_ahead_of_an_intervention_get_an_interval_from_then():
    class Forewarned(siasim.Person):
        def hazard(self, term):
            return 0 if self.model.setup.timeline.windows else super().hazard(term)

    later = replace(SCENARIO, timeline=Timeline(1, 5, windows=(Window("beta", 0, 4),)))
    result = averted(
        replace(IMMUNE, agent_class=Forewarned),
        later,
        Counting((0,), ("I",), later.timeline.times),
        RUN,
    )
    assert result.low[1] < result.mean[1, 2] < result.high[1]
