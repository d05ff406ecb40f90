"""Rules that are written in [maxplus]: their known orbits, and what is refused."""

import json
import math
import pickle
from fractions import Fraction

import pytest

import siasim


def rule(maxplus, initial=None, **tables):
    return {"initial": initial or dict.fromkeys(maxplus, 0), "maxplus": maxplus, **tables}


def orbit(model, **options):
    return [tuple(row) for row in siasim.automaton(model, **options).table.to_numpy()[1:, 1:]]


def pictures(model, **options):
    table = siasim.automaton(model, steps=3, **options).table
    return ["".join(map(str, step.U)) for _, step in table.groupby("step")][1:]


def test_lyness_keeps_fractions_and_prints_them_so(cli):
    line = "automaton lyness --init X=1/2 --init Y=1/3 --steps 5 --format"
    rows = ["1,1/3,-1/6", "2,-1/6,-1/3", "3,-1/3,1/6", "4,1/6,1/2", "5,1/2,1/3"]
    assert cli(f"{line} csv").out.splitlines()[2:] == rows
    found = json.loads(cli(f"{line} json").out)
    assert found["table"][1] == {"step": 1, "X": "1/3", "Y": "-1/6"}
    assert (found["phases"]["period"], found["phases"]["variables"]["Y"]["peak"]) == (5, "1/2")


def test_lyness_steps_back_and_jumps_back():
    back = siasim.automaton("lyness", backward=True, steps=3).table
    assert back.to_numpy().tolist() == [[0, 3, 5], [-1, -2, 3], [-2, -3, -2], [-3, 2, -3]]
    far = siasim.automaton("lyness", backward=True, at="10^18 + 2").table
    assert far.to_numpy().tolist() == [[-(10**18) - 2, -3, -2]]


def test_a_rule_can_use_the_step_in_both_directions():
    forward = {"X": "Y", "Y": "max(0, Y + n) - X - 2*Y"}
    model = rule(forward, backward={"X": "max(0, X + n - 1) - Y - 2*X", "Y": "X"})
    assert siasim.automaton(model, steps=8).table.X.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert siasim.automaton(model, at=3 * 10**17).table.X.item() == 10**17
    (_, _, (x, y)) = orbit(model, backward=True, steps=3, init={"X": 4, "Y": -1})
    for n in (-3, -2, -1):
        x, y = y, max(0, y + n) - x - 2 * y
    assert (x, y) == (4, -1)


def test_a_delay_reads_the_start_before_step_0_and_a_prime_reads_the_new_value():
    delayed = {"X": "max(X, 5) - max(0, Y[n-2] - 1)", "Y": "max(Y, X' + Y[n-2] - 1) - 2"}
    assert orbit(rule(delayed, {"X": 5, "Y": 0}), steps=5) == [(5, 2)] * 3 + [(4, 3)] * 2


def test_rules_are_worked_out_in_their_own_order_and_shown_in_that_of_the_start():
    model = rule({"Y": "Y + 1", "X": "2*Y'"}, {"X": 0, "Y": 0})
    assert orbit(model, steps=2) == [(2, 1), (4, 2)]


def test_rule_184_and_box_ball_have_their_known_pictures():
    traffic = pictures("rule-184", network="ring:8", init={"U": "1,1,0,1"})
    assert traffic == ["10101000", "01010100", "00101010"]
    balls = pictures("box-ball", network="lattice:12", init={"U": [1, 1, 0, 0, 1]})
    assert balls == ["001101000000", "000010110000", "000001001100"]


def test_a_ring_of_cars_is_jumped_to_any_step():
    """Below half full, every car soon moves in each step, so the ring of 8 has the period 8."""
    options = {"network": "ring:8", "init": {"U": "1,1,0,1"}}
    far = siasim.automaton("rule-184", at=10**18 + 3, **options).table
    assert "".join(map(str, far.U)) == "00101010"


def test_the_start_of_each_cell_can_come_from_a_file(write):
    path = write("cell;U\n4;1\n0;1\n1;1\n", "start.csv")
    assert pictures("box-ball", network="lattice:12", init_file=path)[0] == "001101000000"


def test_a_constant_or_a_start_that_is_a_formula_follows_unless_it_is_set():
    model = rule({"X": "X + B"}, {"X": "A - 1"}, parameters={"B": "2*A", "A": "1/4"})
    assert orbit(model, steps=1) == [(Fraction(-1, 4),)]
    assert orbit(model, steps=1, set={"A": 3}) == [(8,)]
    assert orbit(model, steps=1, set={"A": 3, "B": 1}, init={"X": 0}) == [(1,)]


def test_a_long_literal_keeps_every_digit():
    assert orbit(rule({"X": f"X + {10**30 + 1} + 0.1"}), steps=1) == [(10**30 + Fraction(11, 10),)]


@pytest.mark.parametrize(
    ("maxplus", "message"),
    [
        ({"X": "X * X"}, "'X\\*X' is not max-plus"),
        ({"X": "X / 2"}, "is not max-plus"),
        ({"X": "0.5 * X"}, "is not max-plus"),
        ({"X": "n * X"}, "is not max-plus"),
        ({"X": "exp(X)"}, "unknown function 'exp'"),
        ({"X": "2X"}, "multiples such as 2\\*X"),
        ({"X": "Y'", "Y": "X"}, "only a rule below that of Y"),
        ({"X": "X'"}, "only a rule below that of X"),
        ({"X": "X'[j+1]"}, "is not known yet"),
        ({"X": "X[n+2]"}, "no value that a step has"),
        ({"X": "X[n-1000]"}, "a delay can be at most 100"),
        ({"X": "X[k]"}, "An index is like"),
        ({"X": "j"}, "only in an index"),
        ({"X": "near(X + 1)"}, "near takes a state"),
        ({"X": "Xx"}, "Did you mean 'X'"),
        ({"X": "10^10^10"}, "at most 1,000 digits"),
        ({"n": "1"}, "siasim itself uses the name 'n'"),
    ],
)
def test_what_is_not_a_rule_is_refused_with_its_place(maxplus, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.Model(rule(maxplus))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("automaton box-ball", "needs some, such as --network"),
        ("automaton box-ball --network ring:9", "swept from the left"),
        ("automaton rule-184 --network lattice:3x3", "only along a line or a ring"),
        ("automaton rule-184 --network ring:3 --init U=1,0,1,0", "has 4 values"),
        ("automaton rule-184 --network ring:3 --cells 1", "has no [cells] table"),
        ("automaton lyness --init X=1,0", "that needs --network"),
        ("automaton lyness --at 1/2", "whole number of steps"),
        ("automaton sia-wave --network ring:9 --backward", "has no backward step"),
        ("automaton sia-map --backward", "it subtracts"),
        ("automaton therapy-map --network ring:9", "does not say what passes between cells"),
        ("automaton --network lattice:60x60 --at 10^18", "at most 2,500 cells"),
        ("solve lyness", "Use siasim automaton"),
        ("run lyness", "Use siasim automaton"),
        ("analyze lyness", "Use siasim automaton"),
        ("compare lyness", "has no map or agents"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(cli, line, message):
    outcome = cli(line)
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())


def test_a_row_of_digits_that_was_meant_for_the_cells_gets_a_caveat(caplog):
    siasim.automaton("rule-184", network="ring:8", init={"U": "11010000"}, steps=1)
    assert "is one number" in caplog.text


def test_latex_has_greek_letters_indices_and_each_long_repeated_part_once():
    text = siasim.automaton("sia", steps=0).latex
    assert r"P_{2} &= \max(0, {\Delta t} + \mu)" in text
    assert (text.count(r"\max(0, {\Delta t} + \mu)"), r"\Lambda" in text) == (1, True)
    balls = siasim.automaton("box-ball", network="lattice:3", latex=True).summary
    assert r"U_{n+1}^{j} &= \min(1 - U_{n}^{j}, C_{n+1}^{j-1})" in balls
    delayed = rule({"X": "X[n-2] + 2*α - 1/3"}, parameters={"α": 1})
    assert r"X_{n+1} &= X_{n-2} + 2\,\alpha - \tfrac{1}{3}" in siasim.automaton(delayed).latex


def test_a_rule_and_its_results_pickle_and_are_described():
    model = pickle.loads(pickle.dumps(siasim.Model("sia-wave")))
    assert (model.states, model.initial["Y"]) == (("X", "Y", "Z"), -math.inf)
    result = siasim.automaton(model, network="ring:5", steps=2)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    assert siasim.models(model).maxplus["Y"] == "max(Y - A, X' + P)"


@pytest.mark.parametrize(
    "term", ["3*n*A", "n*2*A", "(n-1)*A", "A*(2*n+1)", "(1-n)*A", "-(n+2)*3*(A+1)", "(n-n)*A"]
)
def test_a_constant_may_be_multiplied_by_any_whole_line_in_the_step(term):
    model = rule({"X": term}, parameters={"A": "5/2"})
    expected = [(eval(term, {"n": n, "A": Fraction(5, 2)}),) for n in range(4)]
    assert orbit(model, steps=4) == expected


@pytest.mark.parametrize("where", [{"steps": 3}, {"at": 50}, {"network": "ring:3"}])
@pytest.mark.parametrize(("sign", "is_inverse"), [("-", True), ("+", False)])
def test_a_backward_rule_that_is_no_inverse_is_warned_of(where, sign, is_inverse):
    backward = {"X": f"max(0, X) {sign} Y", "Y": "X"}
    model = rule({"X": "Y", "Y": "max(0, Y) - X"}, {"X": 1, "Y": 2}, backward=backward)
    notes = " ".join(siasim.automaton(model, backward=True, **where).notes)
    assert ("not the inverse" not in notes) == is_inverse
