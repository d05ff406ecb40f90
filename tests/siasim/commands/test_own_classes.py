"""A user's own Mesa classes, through the commands."""

import pickle

import pytest

import siasim
from tests.support.inputs import SIR

SMALL = {"agents": 200, "init": {"S": 8000, "I": 2000}, "until": 6, "seed": 1}


class Immune(siasim.Person):
    def hazard(self, term):
        return 0.0 if term.infector is not None else super().hazard(term)


class Unchanged(siasim.Person):
    pass


class Lockdown(siasim.EpidemicModel):
    def step(self):
        self.parameters["beta"] = 0.0
        super().step()


NO_INFECTIONS = pytest.mark.parametrize(
    "own", [{"agent_class": Immune}, {"model_class": Lockdown}], ids=["agents", "model"]
)


@NO_INFECTIONS
def test_each_command_runs_the_class(own):
    options = SMALL | own | {"replicates": 3}
    run = siasim.run(SIR, **options)
    assert run.engine == "mesa"
    assert set(run.table.S) == {8000}
    assert [len(tree.edges) for tree in run.trees] == [0, 0, 0]

    swept = siasim.sweep(SIR, vary={"gamma": [0.1, 0.2]}, workers=1, **options)
    assert swept.table.infections.tolist() == [0, 0]
    assert siasim.averted(SIR, with_set={"beta": 0.1}, **options).averted == 0
    study = siasim.heterogeneity(SIR, variance=[0], turnover=0, **options).table
    assert study.peak.tolist() == [pytest.approx(0.2)]


def test_compare_holds_the_class_against_the_equations():
    options = SMALL | {"replicates": 60, "tolerance": 0.1}
    assert siasim.compare(SIR, agent_class=Unchanged, **options).verdict == "agree"
    changed = siasim.compare(SIR, agent_class=Immune, **options)
    assert (changed.verdict, changed.exact) == ("disagree", False)


def test_workers_give_the_same_runs():
    options = SMALL | {"agent_class": Unchanged, "model_class": Lockdown, "replicates": 4}
    assert siasim.run(SIR, workers=2, **options).table.equals(siasim.run(SIR, **options).table)


def test_a_folder_records_the_name_and_says_what_repeat_needs(tmp_path, cli):
    first = siasim.run(SIR, agent_class=Immune, out=tmp_path, **SMALL)
    assert siasim.load(tmp_path).record["settings"]["agent_class"].endswith(".Immune")
    assert "siasim.repeat(folder, agent_class=Immune)" in cli(f"repeat {tmp_path}").err
    assert siasim.repeat(tmp_path, agent_class=Immune).table.equals(first.table)
    for other in ({"agent_class": Unchanged}, {}):
        with pytest.raises(siasim.InputError, match="holds other work"):
            siasim.run(SIR, out=tmp_path, **SMALL, **other)


def test_a_folder_warns_that_it_cannot_tell_if_a_class_was_edited(tmp_path, caplog):
    siasim.run(SIR, agent_class=Immune, out=tmp_path, **SMALL)
    assert "by name alone" not in caplog.text
    siasim.run(SIR, agent_class=Immune, out=tmp_path, **SMALL)
    assert "by name alone" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agent_class": Immune, "engine": "fast"}, "is a Mesa class"),
        ({"agent_class": Lockdown}, "must be a subclass of Person"),
        ({"model_class": "Lockdown"}, "must be a subclass of EpidemicModel"),
    ],
)
def test_a_class_that_cannot_run_is_refused(options, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.run(SIR, **options)


def test_a_half_run_model_carries_on_after_pickling():
    model = siasim.EpidemicModel(
        "sia", agent_class=Unchanged, network="poisson:m=4", turnover=0.5, agents=300, rng=1
    )
    model.step()
    copy = pickle.loads(pickle.dumps(model))
    for each in (model, copy):
        each.run_model()
    assert copy.datacollector.model_vars == model.datacollector.model_vars
