import math

import pytest

from equations.base.errors import InputError, Typed, read_number


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/12", 1 / 12),
        (" 3 / 4 ", 0.75),
        ("−1/8", -0.125),
        ("1/365.25", 1 / 365.25),
        ("25/10^5", 0.00025),
        ("0/7", 0),
        ("1e-3", 0.001),
        ("inf", math.inf),
    ],
)
def test_a_number_may_be_typed_as_a_decimal_or_a_fraction(text, expected):
    assert read_number("dt", text) == expected


@pytest.mark.parametrize("text", ["1/0", "0/0", "1/-0.0"])
def test_a_fraction_over_zero_is_refused(text):
    with pytest.raises(InputError, match=f"dt must be a number, and '{text}' divides by 0"):
        read_number("dt", text)


@pytest.mark.parametrize(
    "text", ["", "/", "1/", "/2", "1//2", "1/2/3", "1 1/2", "one/two", "1/inf", "inf/2", "nan/1"]
)
def test_nonsense_is_refused_with_examples_of_what_would_do(text):
    with pytest.raises(InputError, match=f"such as 0.25 or 1/12, not '{text}'"):
        read_number("dt", text)


def test_a_typed_fraction_keeps_its_text():
    typed = Typed("1/12", "mu")
    assert (typed, str(typed)) == (1 / 12, "1/12")


def test_a_fraction_on_the_command_line_gives_the_path_of_its_decimal(cli):
    line = "solve sia --until 5 --format csv --set mu={0} --during mu={0}@{0}:3"
    as_fraction = cli(line.format("1/4"))
    assert as_fraction.status == 0
    assert as_fraction.out == cli(line.format("0.25")).out
