"""The `models` command."""

from __future__ import annotations

from siasim.commands.door import command
from siasim.inputs.model import Model
from siasim.requests.kinds import ModelLike
from siasim.requests.others import ModelsRequest
from siasim.results.models import ModelsResult


@command(ModelsRequest)
def models(
    model: ModelLike | None = None,
) -> ModelsResult:
    """List the built-in models, or show one model's flows, equations, parameters and source.

    Example:
        >>> models("sia").ode["I"]
        'I*S - mu*I'
    """
    request = ModelsRequest(**locals())
    if request.model is None:
        return ModelsResult.of_builtins()
    source = Model(request.model)
    return ModelsResult.of(source.definition, source.notes)
