import math

import pytest

import siasim
from tests.support.inputs import equation_model, flow_model


@pytest.mark.parametrize(
    ("model", "form", "time", "expected", "digits"),
    [
        ("sia", "map", 20, [0.17452639, 0.10852692, 0.04391008], 8),
        ("sia", "map", 80, [0.05898630], 8),
        ("blower", "map", 50, [2_403_295.34, 7_600_361.42, 813_444.21], 2),
        ("blower-coupled", "ode", 50, [2_349_555, 7_556_467, 775_486], 0),
        ("vaccination-coupled", "ode", 50, [3_485_550, 10_454_258, 2_999_073, 75_178, 437_101], 0),
    ],
)
def test_a_path_has_the_independently_computed_values(model, form, time, expected, digits):
    last = siasim.solve(model, form=form, until=time).table.iloc[-1].tolist()
    assert last[1 : 1 + len(expected)] == pytest.approx(expected, abs=0.5 * 10**-digits)


def test_the_ode_never_steps_over_a_short_window(write):
    model = write(flow_model({"X": 1}, ("X", None, "k"), parameters={"k": 0}, until=100))
    table = siasim.solve(model, form="ode", during="k=1000@50.2:50.201").table
    assert table.X.iloc[-1] == pytest.approx(math.exp(-1), rel=1e-8)


def test_rows_are_every_kth_step_and_the_last():
    assert siasim.solve("sia", until=10, every=4).table.time.tolist() == [0, 4, 8, 10]


def test_a_map_stops_at_the_last_whole_step_and_an_ode_goes_on():
    stepped = siasim.solve("sia", until=2.5)
    assert stepped.table.time.iloc[-1] == 2
    assert "ends at 2" in stepped.notes[0]
    assert siasim.solve("sia", until=2.5, form="ode").table.time.iloc[-1] == 2.5


@pytest.mark.parametrize(
    ("form", "equation", "message"),
    [
        ("ode", "x^2", r"time (0\.99|1\b)"),
        ("map", "x^2 + 1", "x becomes inf"),
        ("map", "log(x - 2)", "x becomes nan at time 1"),
    ],
)
def test_a_blow_up_is_an_error(write, form, equation, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.solve(write(equation_model(form, {"x": 1}, {"x": equation})))


@pytest.mark.parametrize("form", ["map", "ode"])
def test_a_negative_rate_is_an_error(form):
    with pytest.raises(siasim.InputError, match=r"flow 2 \(I -> A\): mu is -1 at time 5"):
        siasim.solve("sia", form=form, during="mu=-1@5")


def test_every_crossing_is_found_with_its_direction(write):
    model = write(equation_model("ode", {"x": 1, "y": 0}, {"x": "y", "y": "-x"}, until=7, dt=7))
    found = siasim.solve(model, crossing={"x": 0.5}).crossings
    assert [c["time"] for c in found] == pytest.approx([math.pi / 3, 5 * math.pi / 3], rel=1e-8)
    assert [c["rising"] for c in found] == [False, True]


def test_a_state_that_falls_very_low_comes_back_on_time(write):
    model = write(equation_model("ode", {"x": 1}, {"x": "r * x"}, {"r": 1}, until=400))
    table = siasim.solve(model, during="r=-1@0:200").table
    assert table.x.iloc[-1] == pytest.approx(1, rel=1e-5)
    with pytest.raises(siasim.InputError, match="lost in rounding"):
        siasim.solve(model, during="r=-1@0:500", until=1000)


def test_a_stiff_system_has_its_published_solution(write):
    equations = {  # Robertson's reactions
        "a": "-0.04 * a + 1e4 * b * c",
        "b": "0.04 * a - 1e4 * b * c - 3e7 * b^2",
        "c": "3e7 * b^2",
    }
    model = write(equation_model("ode", {"a": 1, "b": 0, "c": 0}, equations, until=40))
    assert siasim.solve(model).table.iloc[-1, 1:].tolist() == pytest.approx(
        [0.71583, 9.1855e-6, 0.28416], rel=5e-5
    )


def test_the_risk_groups_run_as_agents():
    result = siasim.compare("risk-groups", init={"z": 0.01}, replicates=50, seed=1)
    assert result.verdict == "agree"


@pytest.mark.parametrize(
    ("pulse", "area"), [("exp(-(t - 50)^2)", math.sqrt(math.pi)), ("max(0, 1 - (t - 50)^2)", 4 / 3)]
)
def test_the_solver_does_not_step_over_a_pulse(write, pulse, area):
    model = write(flow_model({"S": 1, "V": 0}, ("S", "V", pulse), until=1000))
    assert siasim.solve(model, form="ode").table.S.iloc[-1] == pytest.approx(math.exp(-area))


@pytest.mark.parametrize(
    ("options", "flags", "in_python", "in_a_shell"),
    [
        ({"dt": 0}, "--dt 0", "dt= must be above 0", "--dt must be above 0"),
        ({"until": 1e9}, "--until 1e9", "Raise dt= or lower until=", "Raise --dt or lower --until"),
        (
            {"during": ["mu=1@0:5", "mu=2@3:8"]},
            "--during mu=1@0:5 --during mu=2@3:8",
            "during= gives mu two values at time 3",
            "--during gives mu two values at time 3",
        ),
    ],
)
def test_a_refusal_spells_its_options_for_its_reader(cli, options, flags, in_python, in_a_shell):
    with pytest.raises(siasim.InputError, match=in_python):
        siasim.solve("sia", **options)
    assert in_a_shell in cli(f"solve sia {flags}").err
