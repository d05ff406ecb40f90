"""Prints pip's pins for the lowest version of each dependency that pyproject.toml allows.

`make lowest` installs these, and runs `tests/lowest_versions.py` with them. This file imports the
standard library alone, since it runs before anything is installed.
"""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[2] / "pyproject.toml"

# What the checks need of the test extra. The rest of it drives a browser.
_TEST_TOOLS = ("hypothesis", "pytest", "pytest-xdist")


def lowest_versions() -> dict[str, str]:
    """The lower bound of each dependency, of the cluster extra, and of the test runner."""
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    tools = [requirement for requirement in extras["test"] if _name(requirement) in _TEST_TOOLS]
    requirements = project["dependencies"] + extras["cluster"] + tools
    return {_name(requirement): _lower_bound(requirement) for requirement in requirements}


def _name(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement, maxsplit=1)[0]


def _lower_bound(requirement: str) -> str:
    bound = re.search(r"[>=~]=\s*([\w.]+)", requirement)
    if bound is None:
        raise ValueError(f"{requirement!r} in pyproject.toml needs a lower bound, such as >=1.2.")
    return bound[1]


if __name__ == "__main__":
    for name, version in lowest_versions().items():
        print(f"{name}=={version}")
