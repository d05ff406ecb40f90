"""A long step, and a window that misses the steps, are never silent."""

import logging
import math
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import siasim
from tests.support.inputs import SIR, flow_model, stored_model

STAGES, IMPORTS = stored_model("long_step"), stored_model("imports")


def advised_step(result):
    (note,) = [note for note in result.notes if "long for" in note]
    return float(re.search(r"--dt ([\d.e-]*\d)", note)[1])


def test_a_long_step_gets_a_note_with_a_step_that_would_do():
    result = siasim.solve(STAGES, until=20)
    finer = siasim.solve(STAGES, until=20, dt=advised_step(result))
    assert result.table.S[10] == pytest.approx(748, abs=1)
    assert finer.table.set_index("time").S[10] == pytest.approx(16_817, abs=0.05 * 19_900)
    assert finer.notes == ()


@pytest.mark.parametrize(
    "line",
    [
        "run {} --seed 1",
        "run {} --seed 1 --engine mesa --agents 200 --network poisson:m=4",
        "averted {} --with-set k=0.5 --replicates 5 --seed 1",
        "sweep {} --vary k=0.5,1 --replicates 2 --seed 1 --workers 1",
        "sweep {} --dt 0.002 --vary dt=0.002,1 --replicates 2 --seed 1 --workers 1",
        "heterogeneity {} --variance 0 --turnover inf --replicates 2 --seed 1",
    ],
)
def test_agents_get_the_same_note(cli, line):
    outcome = cli(f"{line.format(STAGES)} --until 3")
    assert (outcome.status, outcome.err.count("steps of 1 are long for these rates")) == (0, 1)


def test_a_fit_gets_the_note_in_the_datas_own_times():
    data = pd.DataFrame({"year": [1990, 1992, 1994], "P": [100, 150, 240]})
    result = siasim.fit(STAGES, data, free="k", during="k=0@1992.5:1993.5")
    assert any(re.search(r"long for these rates. At time 199\d", note) for note in result.notes)
    assert any("acts from 1993 to 1994" in note for note in result.notes)


def test_a_step_that_is_long_only_for_the_well_connected_gets_a_note():
    options = {"dt": 0.2, "until": 20, "seed": 1, "turnover": math.inf}
    assert siasim.run(SIR, network="regular:k=4", **options).notes == ()
    assert advised_step(siasim.run(SIR, network="negbin:m=4,var=64", **options)) < 0.2


def test_a_pulse_between_two_steps_gets_a_note(write):
    model = write(flow_model({"X": 100}, ("X", None, "max(0, 1 - 4 * (t - 5.5)^2)"), until=10))
    assert advised_step(siasim.solve(model)) < 1


@pytest.mark.parametrize("model", ["blower", "anderson-may", "therapy", "predator-prey"])
def test_a_short_step_or_a_stated_map_gets_no_note(model):
    assert siasim.solve(model).notes == ()


def test_only_a_note_that_puts_the_result_in_doubt_is_logged(caplog):
    with caplog.at_level(logging.WARNING, logger="siasim"):
        calm = siasim.run("sia", until=20)
        assert (len(calm.notes), caplog.records) == (2, [])  # the seed, and the map's one line
        doubtful = siasim.solve(STAGES, until=3)
    assert [(r.name, r.getMessage()) for r in caplog.records] == [("siasim", doubtful.notes[0])]


def test_a_window_between_steps_says_when_it_acts():
    result = siasim.solve(IMPORTS, set={"beta": 0}, during="v=1@9.9:10.1")
    assert result.table.V.iloc[-1] == pytest.approx(990 * -math.expm1(-1))
    assert "acts from 10 to 11, and not from 9.9 to 10.1" in result.notes[0]


@pytest.mark.parametrize("form", ["map", "ode"])
def test_a_window_outside_the_run_is_said_to_be_unused(form):
    assert "unused" in siasim.solve("blower", form=form, during="c=1@60:70").notes[0]


@pytest.mark.parametrize(("form", "dt"), [("ode", 1), ("ode", 0.1), ("map", 0.1)])
def test_windows_that_start_a_rounding_error_apart_act_together(form, dt):
    exact, rounded = (
        siasim.solve("sia", form=form, dt=dt, until=5, during=["mu=1@0.3", f"lam=2@{start}"])
        for start in (0.3, 0.1 * 3)
    )
    np.testing.assert_allclose(rounded.table, exact.table, rtol=1e-8)
    assert rounded.notes == exact.notes


def test_a_high_turnover_is_not_the_law_of_fresh_partners():
    """With k partners for a whole step, the chance of escape is a power and not an exponential."""
    options = {"network": "regular:k=2", "init": {"S": 5000, "I": 5000}, "set": {"beta": 4}}
    options |= {"until": 1, "replicates": 20, "summary": True, "seed": 1}
    high, fresh = (siasim.run(SIR, turnover=rate, **options) for rate in (1000, math.inf))
    assert high.table.S_mean[1] == pytest.approx(5000 * ((1 + math.exp(-2)) / 2) ** 2, rel=0.02)
    assert fresh.table.S_mean[1] == pytest.approx(5000 * math.exp(-2), rel=0.03)
    assert any("not --turnover inf" in note for note in high.notes)


def test_the_command_line_prints_a_caveat_once():
    command = [sys.executable, "-m", "siasim", "solve", STAGES, "--until", "3"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stderr.count("\n"), done.stderr.startswith("note: steps of 1")) == (1, True)
