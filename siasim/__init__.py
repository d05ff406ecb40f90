"""HIV epidemics as agents on a contact network, checked against their difference equations.

Each command of the `siasim` program is a function here that takes the same options and returns a
result with a pandas `table`.

>>> import siasim
>>> siasim.automaton(steps=1).table.to_dict("list")
{'step': [0, 1], 'X': [10, 5], 'Y': [5, 10], 'Z': [-1, 2]}
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from siasim.shadowing import check_packages as _check_packages

__version__ = "0.2.0.dev0"

_check_packages()

# Imported on first use, so that `siasim --help` loads no NumPy, Numba, SymPy or Mesa.
_HOMES = {
    "EpidemicModel": "siasim.api.agents",
    "InputError": "equations.base.errors",
    "Person": "abm.mesa_engine.person",
    "Result": "siasim.result",
    "automaton": "siasim.api.automaton",
    "compare": "siasim.api.compare",
    "heterogeneity": "siasim.api.heterogeneity",
    "averted": "siasim.api.averted",
    "analyze": "siasim.api.analyze",
    "fit": "siasim.api.fit",
    "reproduce": "siasim.api.reproduce",
    "sweep": "siasim.api.sweep",
    "load": "siasim.api.stored",
    "repeat": "siasim.api.stored",
    "models": "siasim.api.models",
    "network": "siasim.api.network",
    "run": "siasim.api.run",
    "solve": "siasim.api.solve",
    "watch": "siasim.api.view",
    "view": "siasim.api.view",
}

if TYPE_CHECKING:
    from abm.mesa_engine.person import Person as Person
    from equations.base.errors import InputError as InputError
    from siasim.api.agents import EpidemicModel as EpidemicModel
    from siasim.api.analyze import analyze as analyze
    from siasim.api.automaton import automaton as automaton
    from siasim.api.averted import averted as averted
    from siasim.api.compare import compare as compare
    from siasim.api.fit import fit as fit
    from siasim.api.heterogeneity import heterogeneity as heterogeneity
    from siasim.api.models import models as models
    from siasim.api.network import network as network
    from siasim.api.reproduce import reproduce as reproduce
    from siasim.api.run import run as run
    from siasim.api.solve import solve as solve
    from siasim.api.stored import load as load
    from siasim.api.stored import repeat as repeat
    from siasim.api.sweep import sweep as sweep
    from siasim.api.view import view as view
    from siasim.api.view import watch as watch
    from siasim.result import Result as Result
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'siasim' has no attribute {name!r}")
        return getattr(_import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return [*_HOMES, "__version__"]
