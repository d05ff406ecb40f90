"""Our packages have common names, and a user's own file of such a name is found first."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("equations", "ultradiscrete", "abm", "compare", "viz")


def check_packages() -> None:
    home = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None or spec.origin is None:
            continue
        found = Path(spec.origin).resolve()
        if found != home / name / "__init__.py":
            culprit = found.parent if found.name == "__init__.py" else found
            raise ImportError(f"{culprit} hides siasim's own package {name!r}. Rename it.")
