"""Small work runs as plain Python and large work is compiled, with the same bytes either way."""

import math
import subprocess
import sys

import pytest

import siasim
from equations.base.allowance import ALLOWANCE, LOADING
from tests.support.every_kernel import RUNS
from tests.support.inputs import ROOT


@pytest.fixture
def reopen(monkeypatch):
    """Gives this process the allowance of a new one, with any other limits that are named."""

    def with_limits(**limits):
        for name, value in {"spent": 0.0, "is_open": True, **limits}.items():
            monkeypatch.setattr(ALLOWANCE, name, value)

    return with_limits


@pytest.mark.parametrize("name", RUNS)
def test_a_run_gives_the_same_bytes_wherever_it_turns_to_compiled_code(reopen, name):
    model, options = RUNS[name]

    def run():
        return siasim.run(model, seed=1, **options).to_csv()

    compiled = run()
    reopen(to_begin=math.inf, to_finish=math.inf)
    assert run() == compiled
    whole = ALLOWANCE.spent
    assert ALLOWANCE.is_open or name == "scalefree"  # its graph is always grown by compiled code
    for share in (0.2, 0.5, 0.8):
        reopen(to_begin=math.inf, to_finish=share * whole)
        assert run() == compiled
        assert not ALLOWANCE.is_open


def test_small_runs_do_not_import_numba():
    for network in ("mixed", "negbin:m=4,var=24"):
        code = f"import siasim, sys; siasim.run('sia', network={network!r}, seed=1).to_csv()"
        command = [sys.executable, "-c", f"{code}; print('numba' in sys.modules)"]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        assert done.stdout == "False\n", done.stderr


@pytest.mark.parametrize(
    "options",
    [
        {"replicates": 1000},
        {"network": "poisson:m=4", "agents": 50_000, "until": 1},
        {"network": "poisson:m=4", "turnover": 1},
    ],
)
def test_large_work_is_compiled_from_its_start(reopen, options):
    reopen()
    siasim.run("sia", seed=1, **options)
    assert (ALLOWANCE.is_open, ALLOWANCE.spent) == (False, 0)


def test_many_small_runs_turn_to_compiled_code_once_they_have_cost_as_much_as_loading_it(reopen):
    reopen()
    for seed in range(15):
        siasim.run("sia", seed=seed, replicates=10)
    assert not ALLOWANCE.is_open
    assert LOADING / 2 < ALLOWANCE.spent <= LOADING


def test_an_epidemic_that_proves_large_is_finished_by_compiled_code(reopen):
    reopen()
    siasim.run("sia", network="poisson:m=4", set={"mu": 0.02, "k": 3}, seed=1)
    assert not ALLOWANCE.is_open
    assert ALLOWANCE.spent > LOADING
