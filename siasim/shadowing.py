"""Finding a user's file that Python imports in place of one of our packages, or of a library.

Python looks in the current folder and on PYTHONPATH first, and names such as `compare` are common.
"""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

BAD_INPUT = 2
"""The exit status. It is defined here because `check_packages` runs before all else."""

_PACKAGES = ("equations", "ultradiscrete", "abm", "compare", "viz")


def check_packages() -> None:
    """Refuse to be imported if one of our packages is hidden."""
    home = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None or spec.origin is None:
            continue
        found = Path(spec.origin).resolve()
        if found != home / name / "__init__.py":
            message = f"{_file_or_folder(found)} hides siasim's own package {name!r}. Rename it."
            if _running_as_the_program():
                print(f"error: {message}", file=sys.stderr)
                raise SystemExit(BAD_INPUT)
            raise ImportError(message)


def _running_as_the_program() -> bool:
    """Whether this is `siasim` or `python -m siasim`, which import the package before any handler.

    In Python's own command line, the program is the word before the program's arguments.
    """
    if not 0 < len(sys.argv) < len(sys.orig_argv):
        return False
    program = Path(sys.orig_argv[-len(sys.argv)]).name
    return program in ("siasim", "siasim.exe", "-msiasim")


def hidden_library(error: BaseException) -> str | None:
    """After a crash, a message that names any file that was imported in place of a library."""
    imported = {name: getattr(sys.modules[name], "__file__", None) for name in _top_level_modules()}
    entry = error.__traceback__
    while entry is not None:  # a module that failed as it loaded is no longer in sys.modules
        namespace = entry.tb_frame.f_globals
        imported[namespace.get("__name__", "")] = namespace.get("__file__")
        entry = entry.tb_next

    here = os.path.realpath(os.curdir)
    elsewhere = [folder for folder in sys.path if os.path.realpath(folder) != here]
    for name, file in imported.items():
        if not isinstance(file, str) or name in ("siasim", "__main__", *_PACKAGES):
            continue
        found = _file_or_folder(Path(file).resolve())
        if found.parent == Path(here) and PathFinder.find_spec(name, elsewhere):
            return f"{found} hides the library {name!r}, which siasim needs. Rename it."
    return None


def _top_level_modules() -> list[str]:
    return [name for name in list(sys.modules) if "." not in name]


def _file_or_folder(source: Path) -> Path:
    return source.parent if source.name == "__init__.py" else source
