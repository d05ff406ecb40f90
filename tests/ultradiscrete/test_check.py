"""Checking an orbit as a paper prints it. Lyness from (3, 5) is 3, 5, 2, −3, −2, and again."""

import pytest

import siasim

SIA_AS_PRINTED = "10,5,-1\n5,10,2\n-5,5,7\n-10,-5,5\n-10,-15,2\n-10,-25,0\n-10,-35,-2\n"
SECOND_ORDER = {"initial": {"X": 0}, "maxplus": {"X": "max(0, X) - X[n-1]"}}


@pytest.fixture
def mistakes(write):
    def found(model, text, **options):
        result = siasim.automaton(model, check=write(text, "orbit.txt"), **options)
        assert result.ok == (not result.mistakes)
        keys = ("step", "cell", "variable", "expected", "found", "caused_by")
        return [tuple(each[key] for key in keys if key in each) for each in result.mistakes]

    return found


def test_the_papers_orbit_has_one_slip_and_two_consequences(mistakes):
    expected = [(4, "Z", 3, 2, None), (5, "Z", 1, 0, 4), (6, "Z", -1, -2, 4)]
    assert mistakes("sia-map", SIA_AS_PRINTED) == expected


def test_a_misprint_that_later_rows_ignore_is_the_only_wrong_value(mistakes):
    text = "10,5,-1\n5,1,2\n-5,5,7\n-10,-5,5\n"
    assert mistakes("sia-map", text) == [(1, "Y", 10, 1, None)]


def test_a_second_slip_is_told_from_the_consequences_of_the_first(mistakes):
    text = SIA_AS_PRINTED.replace("-10,-25,0", "-11,-25,0").replace("-10,-35", "-11,-35")
    slips = [each[:2] for each in mistakes("sia-map", text) if each[-1] is None]
    assert slips == [(4, "Z"), (5, "X")]


def test_a_value_that_uses_a_wrong_new_value_is_a_consequence(mistakes):
    model = {"initial": {"X": 0, "Y": 0}, "maxplus": {"X": "X + 1", "Y": "2*X'"}}
    assert mistakes(model, "0,0\n1,2\n3,6\n") == [(2, "X", 2, 3, None), (2, "Y", 4, 6, 2)]


@pytest.mark.parametrize("model", ["lyness", SECOND_ORDER], ids=["two states", "a delay"])
@pytest.mark.parametrize(
    "form",
    [
        "3\n5\n2\n-3\n{}\n3\n5\n",
        "X\n3\n5\n2\n-3\n{}\n3\n5\n",
        "n,x_n\n0,3\n1,5\n2,2\n3,-3\n4,{}\n5,3\n6,5\n",
        "3, 5, 2, −3, {}, 3, 5, …\n",
        "X = 3, 5, 2, -3, {}, 3, 5, ...\n",
        "[3, 5, 2, -3, {}, 3, 5]",
        "| n | 0 | 1 | 2 | 3 | 4 | 5 | 6 |\n|---|---|\n| X | 3 | 5 | 2 | −3 | {} | 3 | 5 |\n",
    ],
)
def test_one_sequence_serves_a_rule_of_second_order(mistakes, model, form):
    assert mistakes(model, form.format(-2)) == []
    assert mistakes(model, form.format(-1)) == [(4, "X", -2, -1, None)]


def test_a_slip_in_a_sequence_is_carried_on_by_the_next_two_terms(mistakes):
    expected = [(3, "Y", -3, -4, None), (5, "Y", 3, 4, 3), (6, "Y", 5, 6, 3)]
    assert mistakes("lyness", "Y\n3\n5\n2\n-4\n-2\n4\n6\n") == expected


@pytest.mark.parametrize(
    "text",
    [
        "(1/2, 1/3), (1/3, −1/6), (−1/6, −1/3), (−1/3, 1/5)",
        "(X, Y) = (1/2, 1/3) → (1/3, -1/6)\n→ (-1/6, -1/3) → (-1/3, 1/5).\n",
        "0: (1/2, 1/3)\n3: (-1/3, 1/5)\n",
        "1/2,1/3\n1/3,-1/6\n-1/6,-1/3\n-1/3,1/5\n",
        "X 1/2 1/3 -1/6 -1/3\nY 1/3 -1/6 -1/3 1/5\n",
        "X,Y\n0.5,1/3\n,-1/6\n-1/6,\n-1/3,0.2\n",
    ],
)
def test_tuples_fractions_and_gaps_are_read(mistakes, text):
    ((step, name, expected, found, _),) = mistakes("lyness", text)
    assert (step, name, str(expected), str(found)) == (3, "Y", "1/6", "1/5")


def test_columns_that_are_left_out_start_from_the_model_or_from_init(mistakes, write):
    assert mistakes("sia-map", "Z\n-1\n2\n7\n5\n2\n") == [(4, "Z", 3, 2, None)]
    assert mistakes("sia-map", "step,Z\n2,7\n3,5\n4,3\n") == []
    assert mistakes("sia-map", "Z\n-1\n-3\n-5\n", init={"Y": "-inf"}) == []
    with pytest.raises(siasim.InputError, match="is in the file to check"):
        mistakes("sia-map", SIA_AS_PRINTED, init={"X": 3})


def test_an_orbit_backward_and_one_that_uses_the_step_are_checked(mistakes):
    assert mistakes("lyness", "step,X,Y\n0,3,5\n-1,-2,3\n-3,2,-3\n", backward=True) == []
    model = {"initial": {"X": 0}, "maxplus": {"X": "X + n"}}
    assert mistakes(model, "n,X\n10,0\n11,10\n1000,499456\n") == [
        (1000, "X", 499_455, 499_456, None)
    ]


@pytest.mark.parametrize(
    "form",
    [
        "110010000000\n001101000000\n0000101{}0000\n",
        "t=0: 11..1.......\nt=1: ..11.1......\nt=2: ....1.1{}....\n",
        "# balls\n0 ##..#.......\n2 ....#.#{}....\n",
        "1,1,0,0,1,0,0,0,0,0,0,0\n0,0,1,1,0,1,0,0,0,0,0,0\n0,0,0,0,1,0,1,{},0,0,0,0\n",
    ],
)
def test_a_picture_of_cells_is_checked(mistakes, form):
    assert mistakes("box-ball", form.format(1), network="lattice:12") == []
    assert mistakes("box-ball", form.format(0), network="lattice:12") == [(2, 7, "U", 1, 0, None)]


@pytest.mark.parametrize("model", ["sia-wave", "sia"])
def test_our_own_table_of_a_wave_passes_and_a_changed_one_does_not(mistakes, model):
    result = siasim.automaton(model, network="lattice:2x3", steps=4)
    assert mistakes(model, result.to_csv(), network="lattice:2x3") == []
    result.table.iloc[15, 2] += 1
    ((step, cell, *_),) = mistakes(model, result.to_csv(), network="lattice:2x3")
    assert (step, cell) == (2, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X,Yy\n3,5\n5,2\n", "has the column 'Yy'"),
        ("3, 5\n", "starts from 2 values"),
        ("(3, 5), …, (-3, -2)", "cannot tell the steps"),
        ("X,Y\n3,5\n...\n-3,-2\n", "rows are left out here"),
        ("(3, 5), (5, 2, 1)", "differ in length"),
        ("X,Y\n3,5\n5,two\n", "line 3: 'two' is not a number"),
        ("X,Y\n3,5\n,\n", "two rows or more"),
    ],
)
def test_what_cannot_be_checked_is_refused(mistakes, text, message):
    with pytest.raises(siasim.InputError, match=message):
        mistakes("lyness", text)


def test_a_consequence_is_blamed_on_the_slip_that_reaches_it(mistakes):
    text = "10,5,-1\n5,10,2\n-5,5,9\n-11,-5,7\n-11,-15,5\n"  # Z does not read X
    assert mistakes("sia-map", text)[-2:] == [(4, "X", -10, -11, 3), (4, "Z", 3, 5, 2)]


def test_a_rule_with_a_delay_may_start_from_as_many_rows_as_it_reads(mistakes):
    pair = {"initial": {"X": 0, "Y": 0}, "maxplus": {"X": "max(Y, 0) - X[n-1]", "Y": "X - Y[n-1]"}}
    assert mistakes(pair, "1,2\n3,5\n4,1\n-2,-1\n") == []
    assert mistakes(pair, "1,2\n3,5\n4,1\n-2,0\n") == [(3, "Y", -1, 0, None)]
    wave = {"initial": {"U": 0}, "maxplus": {"U": "max(U[j-1], U[j+1]) - U[n-1]"}}
    assert mistakes(wave, "00100\n00010\n00001\n", network="ring:5") == []


@pytest.mark.parametrize(
    ("model", "text", "doubt"),
    [
        (SECOND_ORDER, "n,X\n0,3\n2,2\n3,-3\n4,-2\n", "From another past the orbit may be right"),
        ("lyness", "0 3\n1 5\n2 2\n3 -3\n", "the first column counts up"),
        ("lyness", "X,Y\n3,5\n,\n2,-3\n", "line 3 has no values"),
    ],
)
def test_a_right_orbit_that_is_read_otherwise_gets_a_note_on_why(write, model, text, doubt):
    result = siasim.automaton(model, check=write(text, "orbit.txt"))
    assert not result.ok
    assert doubt in " ".join(result.notes)


@pytest.mark.parametrize(
    "text",
    [
        r"\begin{tabular}{c|ccc} \hline"
        "\n"
        r"$n$ & 0 & 1 & 2 \\ \hline"
        "\n"
        r"$X_n$ & $3$ & $5$ & $2$ \\"
        "\n"
        r"$Y_n$ & $5$ & & $-\frac{1}{2}$ \\"
        "\n"
        r"\end{tabular}",
        r"0 & 3 & 5 \\ 1 & 5 & 2 \\ 2 & 2 & -1/2 \\",
        r"$(3, 5)$, $(5, 2)$, $\left(2, -\frac{1}{2}\right)$",
    ],
)
def test_an_orbit_is_read_from_the_source_of_a_paper(mistakes, text):
    assert mistakes("lyness", text) == [(2, "Y", -3, -0.5, None)]


def test_a_sequence_may_run_over_several_lines(mistakes):
    assert mistakes("lyness", "3, 5, 2, -3, -2,\n3, 5, 1\n") == [(7, "X", 2, 1, None)]
