"""Whatever the view's menus offer can be run, for each model. No browser is needed."""

import pytest

from abm.networks.spec import EXAMPLES
from equations.base.errors import InputError
from siasim.view_backend import ViewBackend
from viz.view.automaton_controls import automaton_options, has_a_rule, networks_for
from viz.view.edits import edited, with_model
from viz.view.form import OPENING, SCENARIO
from viz.view.glossary import NETWORKS
from viz.view.scenario_controls import has_agents, scenario_groups
from viz.view.scene import Scene
from viz.view.wave import WaveScene

BACKEND = ViewBackend("unused")
MODELS = BACKEND.builtin_models()


def offered(form, key):
    groups = scenario_groups(BACKEND, form, None, lambda _: True)
    (menu,) = (each for group in groups for each in group.controls if each.key == key)
    return [value for value, _ in menu.choices]


@pytest.mark.parametrize("name", [name for name in MODELS if has_agents(BACKEND, name)])
def test_a_model_starts_with_someone_infected_on_each_network_that_it_is_offered(name):
    form = with_model(BACKEND, OPENING.changed({"agents": "200", "page": "agents"}), name)
    model = BACKEND.model(name)
    form = form.changed({"until": str(model.start + 2 * model.dt)})
    for kind in offered(form, "network"):
        chosen = edited(BACKEND, form, "network", kind)
        run = BACKEND.live(chosen.only(*SCENARIO).options())
        assert Scene(run).advance()["time"] > model.start
        assert run.ledger.ever_infected[0] > 0 or not run.infected
        size = {"lattice": 900, "ring": 100}.get(kind, 200)
        assert (run.ensemble.scenario.model.name, run.ensemble.scenario.agents) == (name, size)


def test_a_network_is_left_out_of_the_menu_only_if_the_commands_refuse_it():
    assert set(offered(OPENING, "network")) == set(NETWORKS) == set(EXAMPLES)
    blower = with_model(BACKEND, OPENING, "blower")
    assert offered(blower, "network") == ["mixed"]
    with pytest.raises(InputError, match="no contact flow"):
        BACKEND.answer("run", {"model": "blower", "network": "poisson:m=4"})


@pytest.mark.parametrize("name", [name for name in MODELS if has_a_rule(BACKEND, name)])
def test_a_rule_runs_wherever_it_is_offered(name):
    assert networks_for(BACKEND, name)
    for network in networks_for(BACKEND, name):
        own = {"automaton.model": name, "automaton.network": network, "automaton.steps": "1"}
        options = automaton_options(BACKEND, OPENING.changed(own | {"agents": "50"}))
        if network == "none":
            assert BACKEND.answer("automaton", options).table["step"].tolist() == [0, 1]
            continue
        rule = BACKEND.rule_in_space(options)
        assert len({tuple(cell) for cell in rule.start.T}) > 1  # or nothing would be seen to spread
        if len(rule.space) < 100:
            wave = WaveScene(rule, 1, dict.fromkeys(rule.model.initial, ""))
            assert wave.advance()["over"]
