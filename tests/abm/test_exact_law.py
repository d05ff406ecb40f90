import pytest

from tests.support import exact
from tests.support.statistics import LEVEL


@pytest.mark.parametrize(
    ("mixing", "incidence"),
    [
        ("fixed", "density"),  # where leavers' partners get no slots back, so the graph stays put
        ("fresh", "frequency"),
        ("fresh", "density"),
        ("mixed", "frequency"),
        ("complete", "frequency"),
    ],
)
def test_an_engine_has_the_law_found_by_enumeration(write, engine, rule, mixing, incidence):
    replicates = 10_000 if engine == "fast" else 1500
    path = write(exact.model_text(incidence))
    assert exact.fit_of_engine(path, engine, rule, mixing, incidence, replicates) > LEVEL
