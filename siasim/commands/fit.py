"""The `fit` command."""

from __future__ import annotations

from collections.abc import Mapping

from equations.base.errors import number
from equations.base.mentions import mention
from equations.fitting import least_squares
from siasim.commands.door import command
from siasim.inputs.fit_problem import make_problem
from siasim.progress import progress_bar
from siasim.requests.equations import FitRequest
from siasim.requests.kinds import (
    DataLike,
    FilePath,
    ModelLike,
    Numbers,
    ShowProgress,
    Tables,
    Texts,
)
from siasim.results.fit import FitResult


@command(FitRequest)
def fit(
    model: ModelLike,
    data: DataLike,
    *,
    free: Texts | None = None,
    tie: Mapping[str, str] | None = None,
    observe: Texts | None = None,
    select: Texts | None = None,
    train: str | tuple[float, float] | None = None,
    origin: float | None = None,
    decimal: str | None = None,
    form: str | None = None,
    set: Numbers | None = None,
    init: Numbers | None = None,
    during: Texts | None = None,
    follow: Tables | None = None,
    until: float | None = None,
    dt: float | None = None,
    rule: str | None = None,
    plot: FilePath | None = None,
    progress: ShowProgress = True,
) -> FitResult:
    """Fit parameters or starting values to data, by bounded least squares.

    With calendar times or an `origin`, the starts of observed states are fitted too. All times,
    `until` and `during` among them, are the data's own, such as calendar years.

    Example:
        >>> import siasim
        >>> data = siasim.solve("sia", set={"mu": 0.3}, until=20).table
        >>> round(fit("sia", data, free="mu").parameters["mu"], 6)
        0.3
    """
    request = FitRequest(**locals())
    problem, seen, notes = make_problem(request)
    forecast_to = None if request.until is None else number(mention("until"), request.until)
    with progress_bar(problem.model.name, request.progress) as report:
        found = least_squares.fit(problem, report)
    return FitResult.of(problem, found, seen, forecast_to, notes)
