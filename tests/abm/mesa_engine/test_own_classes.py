"""A user's own Mesa classes in an ensemble: each move is counted, or else refused."""

import copy
import pickle
import subprocess
import sys
import threading

import mesa
import numpy as np
import pytest

import siasim
from abm.ensemble import Engine, Ensemble
from abm.execution.packing import pack, run_packed
from abm.execution.processes import Processes
from abm.execution.workers import Workers
from abm.history import NOBODY, follow
from abm.networks.mixing import MIXED
from abm.networks.spec import parse_spec
from abm.scenario import Scenario
from equations.base.errors import InputError
from equations.model.modelfile import parse_model
from equations.solving.timeline import Timeline
from tests.support.inputs import ROOT, flow_model

STILL = (("S", "I", {"I": 0}), ("I", "R", 0), ("S", "R", 0), ("S", None, 0))
"""Flows that move nobody by themselves."""
SIR = (("S", "I", {"I": 1}), ("I", "R", 0.3))


def ensemble(*flows, infected=5, network=MIXED, replicates=2, steps=4, agents=50, **classes):
    text = flow_model({"S": agents - infected, "I": infected, "R": 0}, *flows)
    scenario = Scenario(parse_model(text, "test"), Timeline(1, steps), agents, network)
    return Ensemble(scenario, Engine.MESA, replicates, seed=1, **classes)


def run(ensemble):
    return ensemble.run(range(ensemble.replicates))


def members(model, compartment):
    return [person for person in model.agents if person.compartment == compartment]


class Immune(siasim.Person):
    def hazard(self, term):
        return 0 if term.infector else super().hazard(term)


class Meddling(siasim.EpidemicModel):
    """In each step it vaccinates three people, infects two and removes one."""

    def step(self):
        susceptible = members(self, "S")
        for person in susceptible[:3]:
            person.compartment = "R"
        super().step()
        for person in susceptible[3:5]:
            person.compartment = "I"
        susceptible[5].remove()


@pytest.mark.parametrize("model_class", [None, siasim.EpidemicModel])
def test_an_agent_class_sets_the_hazards(model_class):
    batch = run(ensemble(*SIR, agent_class=Immune, model_class=model_class))
    assert (batch.counts[..., 0] == 45).all()
    assert batch.counts[:, -1, 2].all()


def test_every_agent_steps_even_when_the_flows_could_move_nobody():
    class Importing(siasim.Person):
        def hazard(self, term):
            return np.inf if term.infector and self.model.clock == 250 else 0

    batch = run(ensemble(*SIR, infected=0, steps=260, replicates=1, agent_class=Importing))
    assert batch.counts[0, [250, 251, -1], 1].tolist() == [0, 50, 50]


@pytest.mark.parametrize("network", ["mixed", "regular:k=4"])
def test_moves_that_a_model_makes_itself_are_booked_to_their_flows(network):
    batch = run(ensemble(*STILL, network=parse_spec(network), model_class=Meddling))
    assert (batch.moved[:, 1:] == [2, 0, 3, 1]).all()
    assert (batch.counts[:, -1] == [45 - 4 * 6, 5 + 4 * 2, 4 * 3]).all()


def test_such_a_move_prefers_a_flow_that_needs_no_contact():
    batch = run(ensemble(*STILL, ("S", "I", 0), model_class=Meddling))
    assert (batch.moved[:, 1:] == [0, 0, 3, 1, 2]).all()


def test_a_move_made_while_the_model_is_built_counts_in_the_first_step():
    class Vaccinated(siasim.Person):
        def __init__(self, *args):
            super().__init__(*args)
            if self.compartment == "S":
                self.compartment = "R"

    batch = run(ensemble(*STILL, agent_class=Vaccinated))
    assert batch.moved[0, :, 2].tolist() == [0, 45, 0, 0, 0]

    history = follow(ensemble(*STILL, (None, "S", 5), agent_class=Vaccinated), 0)
    for _ in range(4):
        history.step()
    assert len(history.compartment) == len(history.simulation.population.agents) > 50
    assert (history.compartment == 2).sum() == len(history.compartment) - 5


def test_a_move_takes_the_place_of_the_one_that_was_decided_on():
    class Rescued(siasim.Person):
        def step(self):
            super().step()
            if self.next_move:
                self.compartment = "R"

    batch = run(ensemble(("S", "I", {"I": 1e6}), ("S", "R", 0), agent_class=Rescued))
    assert (batch.moved.sum(axis=1) == [0, 45]).all()


def test_a_history_names_infectors_only_where_there_was_a_contact():
    class WithAClinic(Meddling):
        def __init__(self, **options):
            super().__init__(**options)
            self.clinic = mesa.Agent(self)
            self.clinic.compartment = None

    flows = (("S", "I", {"I": 2}), *STILL[1:], ("I", None, 0))
    meddled = ensemble(*flows, network=parse_spec("regular:k=4"), steps=1, model_class=WithAClinic)
    history = follow(meddled, 0)
    before, partnerships = history.compartment.copy(), history.edges().tolist()
    moves = history.step()
    caught = moves.infector != NOBODY
    assert caught.any()
    assert (before[moves.infector[caught]] == 1).all()
    for pair in zip(moves.person[caught], moves.infector[caught], strict=True):
        assert sorted(pair) in partnerships
    living = history.compartment[history.compartment != NOBODY]
    assert np.bincount(living).tolist() == run(meddled).counts[0, 1].tolist()


@pytest.mark.parametrize(
    ("missing", "remedy"), [(2, 'from = "S", to = "R" and rate = 0'), (3, 'from = "S" and rate')]
)
def test_a_move_along_no_flow_is_refused(missing, remedy):
    with pytest.raises(InputError, match=remedy):
        run(ensemble(*STILL[:missing], *STILL[missing + 1 :], model_class=Meddling))


def test_a_person_that_no_flow_brought_is_refused():
    class Breeding(siasim.EpidemicModel):
        def step(self):
            super().step()
            siasim.Person(self, "baby", "S", 1)

    with pytest.raises(InputError, match="S holds 46 agents at time 1, but .* leave 45"):
        run(ensemble(*STILL, model_class=Breeding))


@pytest.mark.parametrize("calls", [0, 2])
def test_a_step_must_be_one_step(calls):
    class Uneven(siasim.EpidemicModel):
        def step(self):
            for _ in range(calls):
                super().step()

    with pytest.raises(InputError, match=f"exactly once.* {calls} times"):
        run(ensemble(*SIR, model_class=Uneven))


def test_a_model_may_not_step_while_it_is_built():
    class Warmed(siasim.EpidemicModel):
        def __init__(self, **options):
            super().__init__(**options)
            self.step()

    with pytest.raises(InputError, match="must start at time 0"):
        run(ensemble(*STILL, model_class=Warmed))


def test_a_model_may_stop_early_only_when_nobody_can_move():
    class Impatient(siasim.EpidemicModel):
        def step(self):
            super().step()
            self.running = False

    batch = run(ensemble(STILL[0], ("I", "R", 1e6), model_class=Impatient))
    assert (batch.counts[:, 1:] == [45, 0, 5]).all()
    with pytest.raises(InputError, match="stopped running at time 1"):
        run(ensemble(*SIR, model_class=Impatient))


class OwnScenario(siasim.EpidemicModel):
    def __init__(self, model, **options):
        super().__init__("sia", agents=10, **options)


class OwnSeed(siasim.EpidemicModel):
    def __init__(self, rng, **options):
        super().__init__(rng=1, **options)


class OwnAgents(siasim.EpidemicModel):
    def __init__(self, agent_class, **options):
        super().__init__(**options)


class NoKeywords(siasim.EpidemicModel):
    def __init__(self, coverage):
        super().__init__()


class ModelTwice(siasim.EpidemicModel):
    def __init__(self, **options):
        super().__init__("sia", **options)


class NeverBuilt(siasim.EpidemicModel):
    def __init__(self, **options):
        pass


@pytest.mark.parametrize(
    "model_class", [OwnScenario, OwnSeed, OwnAgents, NoKeywords, ModelTwice, NeverBuilt]
)
def test_a_model_must_pass_on_what_it_is_given(model_class):
    with pytest.raises(InputError, match=rf"^{model_class.__name__} .*__init__\(\*\*options\)"):
        run(ensemble(*SIR, model_class=model_class, agent_class=Immune))


def test_classes_that_cannot_run_are_refused_at_once():
    class Aged(siasim.Person):
        def __init__(self, model, age):
            pass

    for classes, why in [
        ({"agent_class": int}, "subclass of Person"),
        ({"agent_class": Aged}, r"super\(\).__init__\(\*args\)"),
        ({"model_class": mesa.Model}, "subclass of EpidemicModel"),
    ]:
        with pytest.raises(InputError, match=why):
            ensemble(*SIR, **classes)
    with pytest.raises(InputError, match="engine='mesa'"):
        Ensemble(ensemble(*SIR).scenario, Engine.FAST, 1, 1, agent_class=Immune)


def test_workers_run_a_class_that_was_defined_in_a_function():
    boost = 3

    class Frail(siasim.Person):
        def hazard(self, term):
            return boost * super().hazard(term)

    frail = ensemble(*SIR, agent_class=Frail)
    with Processes(1) as workers:
        for here, there in zip(Workers().batches(frail), workers.batches(frail), strict=True):
            assert np.array_equal(here.moved, there.moved)


SCRIPT = """
import siasim
from abm.execution.processes import Processes
from tests.abm.mesa_engine.test_own_classes import STILL, ensemble

class Campaign(siasim.EpidemicModel):
    def step(self):
        super().step()
        self.agents[self.steps].compartment = "R"

with Processes(1) as workers:
    for batch in workers.batches(ensemble(*STILL, model_class=Campaign)):
        print(*batch.counts[0, -1])
"""


def test_workers_run_a_class_that_was_defined_in_a_script():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "41 5 4\n" * 2, done.stderr


def test_a_class_that_cannot_be_sent_says_so():
    class Locked(siasim.Person):
        lock = threading.Lock()

    with pytest.raises(InputError, match="cannot be sent.*workers=1"):
        pack(ensemble(*SIR, agent_class=Locked))


def test_a_worker_that_lacks_the_module_of_a_class_says_so(write, tmp_path, monkeypatch):
    write("import siasim\nclass Mine(siasim.Person): pass\n", "my_agents.py")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        packed, _ = pack(ensemble(*SIR, agent_class=__import__("my_agents").Mine))
    del sys.modules["my_agents"]
    outcome = run_packed(pickle.dumps(Ensemble.run), packed, range(1))
    assert "cannot import my_agents" in str(outcome)


@pytest.mark.parametrize("agent_class", [siasim.Person, Immune])
def test_a_copy_of_a_half_run_model_goes_on_along_the_same_path(agent_class):
    def rest_of_path(model):
        model.run_model()
        people = [(p.unique_id, p.compartment, [o.name for o in p.partners]) for p in model.agents]
        return model.datacollector.model_vars, people

    model = siasim.EpidemicModel(
        "blower-coupled",
        network="poisson:m=4",
        agents=3000,
        turnover=1,
        until=0.6,
        agent_class=agent_class,
        rng=1,
    )
    for _ in range(3):
        model.step()
    copies = [pickle.loads(pickle.dumps(model)), copy.deepcopy(model)]
    paths = [rest_of_path(each) for each in copies]
    assert model.steps == 3
    assert paths == [rest_of_path(model)] * 2
    assert model.steps == 6
