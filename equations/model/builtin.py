"""The built-in models: model files that ship inside the package."""

from __future__ import annotations

from functools import cache
from importlib.resources import files

from equations.base.errors import unknown
from equations.model.definition import EquationModel, FlowModel
from equations.model.maxplus import MaxPlusModel
from equations.model.modelfile import parse_model

_FOLDER = files("equations") / "models"


def builtin_names() -> list[str]:
    """The names of the built-in models, in alphabetical order."""
    names = (entry.name for entry in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def builtin_text(name: str) -> str:
    """A built-in model's file, which a user can copy and change."""
    if name not in builtin_names():
        raise unknown("model", name, builtin_names())
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


@cache
def builtin(name: str) -> FlowModel | EquationModel | MaxPlusModel:
    """A built-in model. It is read once and shared, since a model is never changed in place."""
    return parse_model(builtin_text(name), name)
