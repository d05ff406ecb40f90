"""A mistake in a model of format 2, or in an option for one, gets its place and a remedy."""

import pytest

import siasim

CORE, STAGES, TREATMENT = "hiv-core-group", "hiv-stages", "hiv-treatment"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (TREATMENT, "value = 0.303", 'value = "sigma"', "circle: (rho|sigma) uses .* Give one"),
        (TREATMENT, '"S + I + A"', '"S + force"', "circle: (N|force) uses"),
        (CORE, "[8, 0.2]", "[8, 1, 0.2]", r"\[parameters\], c: the list has 3 .* high, low"),
        (CORE, 'by = "risk"\n', "", r"\[parameters\], c: a list needs a stratum"),
        (CORE, 'by = "risk"', 'by = "risc"', "Did you mean 'risk'"),
        (CORE, "0.15, 0.85", "15, 85", r"\[strata.risk\]: shares must add up to 1, not 100"),
        (
            CORE,
            'activity = "c"\nassortativity = "e"',
            "matrix = [[0.5, 0.5], [0.3, 0.6]]",
            "row for low must add up to 1, not 0.9",
        ),
        (CORE, 'assortativity = "e"', "matrix = [[1, 0], [0, 1]]", "two ways to mix"),
        (CORE, 'activity = "c"', 'activity = "c"\nof = ["S"]', "cover every compartment, and I"),
        (CORE, '"beta * c"', '"c[hihg]"', "flow 2: contact: unknown level of c .*mean 'high'"),
        (CORE, "dt =", 'incidence = "density"\ndt =', r"\[strata.risk\].*frequency"),
        (TREATMENT, "[2015, 1]", "[2005, 1]", "rollout: the times .* must rise, and 2005 comes"),
        (TREATMENT, "[2015, 1]", "2015", r"rollout: a series is a list of \[time, value\]"),
        (TREATMENT, '"rho / 2"', '"rho / S"', "sigma: .* only parameters and t"),
        (TREATMENT, 'rate = "phi"', 'rate = "infection"', "flow 6: .* only reported"),
        (TREATMENT, 'rate = "phi"', 'rate = "partner(phi)"', "only in a flow's contact"),
        (TREATMENT, "total(hiv_death)", "total(hiv_dearth)", "Did you mean 'hiv_death'"),
        (TREATMENT, "total(hiv_death)", "total(hiv_death[5])", "hiv_deaths: unknown level"),
        (TREATMENT, 'name = "infection"', 'name = "rho"', "'rho' is in both"),
        (TREATMENT, "levels = 4", "levels = 600", "1,201 states, and the limit is 1,000"),
        (TREATMENT, "until = 2050", "until = 70", "until must be at least 1980"),
        (TREATMENT, "[0, 2]", "[2, 0]", "lam0: range takes a low and a higher end"),
        (TREATMENT, "format = 2", "format = 1", "start is not a key of format 1. Begin"),
        (STAGES, 'of = ["I"]', 'of = ["S"]', "flow 2: I has no stage. Add it to 'of'"),
        (STAGES, '"1 / duration"', '"1 / duraton"', "flow 2: rate: .*Did you mean 'duration'"),
        (STAGES, 'from = "I"\nnext = "stage"', 'from = "S"', r"no stage here.*duration\[acute\]"),
        (STAGES, '"late"]', '"late]"]', "cannot name a level"),
    ],
)
def test_a_mistake_in_a_file(name, old, new, message):
    text = siasim.Model(name).text
    assert old in text
    with pytest.raises(siasim.InputError, match=message):
        siasim.Model.from_text(text.replace(old, new, 1))


def test_a_partners_value_is_not_taken_for_ones_own_in_silence():
    """S has no stage, so a bare beta could only be that of the stage that a new case enters."""
    text = siasim.Model(STAGES).text.replace("partner(beta)", "beta")
    with pytest.raises(siasim.InputError, match=r"partner\(beta\)"):
        siasim.Model.from_text(text)


def test_formulas_that_double_at_each_step_are_refused_at_once():
    formulas = {"f0": "X"} | {f"f{i}": f"f{i - 1} + f{i - 1}" for i in range(1, 50)}
    with pytest.raises(siasim.InputError, match="Nest fewer formulas"):
        siasim.Model({"initial": {"X": 1}, "formulas": formulas, "ode": {"X": "f49"}})


@pytest.mark.parametrize(
    ("command", "name", "options", "message"),
    [
        ("solve", CORE, {"by": "age"}, "unknown stratum 'age'"),
        ("solve", "sia", {"by": "risk"}, "sia has no strata"),
        ("solve", CORE, {"by": "risk", "table": "outputs"}, "outputs are not split"),
        ("solve", CORE, {"set": {"c[middle]": 1}}, "unknown level of c"),
        ("solve", CORE, {"init": {"I[high][low]": 1}}, "two levels of one stratum"),
        ("solve", CORE, {"set": {"e[high]": 1}}, "e has no levels"),
        ("solve", TREATMENT, {"until": 30}, "starts at 1980.*not the length of the run"),
        ("solve", TREATMENT, {"set": {"seed": 2}}, "starting value of S must be at least 0"),
        ("solve", TREATMENT, {"set": {"tau": 1}, "follow": {"tau": [(0, 1)]}}, "has both set="),
        ("solve", "therapy", {"table": "flows"}, "states equations"),
        ("solve", "therapy", {"table": "outputs"}, r"Add a table \[outputs\]"),
        ("solve", STAGES, {"table": "sources", "network": "regular:k=3"}, "Use siasim run"),
        ("run", CORE, {"place": {"I": "partners"}, "network": "regular:k=3"}, r"I\[high\]"),
        ("automaton", STAGES, {}, "has strata"),
        ("models", "therapy", {"plot": "flows.png"}, r"only a model with \[\[flows\]\]"),
    ],
)
def test_a_mistake_in_an_option(tmp_path, monkeypatch, command, name, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(siasim.InputError, match=message):
        getattr(siasim, command)(name, **options)
