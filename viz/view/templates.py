"""The view's Vue templates, which are put together from the files in assets/."""

from __future__ import annotations

from importlib.resources import files

_ASSETS = files("viz.view") / "assets"


def asset(*names: str) -> str:
    """The text of these files, one after another."""
    return "\n".join((_ASSETS / name).read_text(encoding="utf-8") for name in names)


def template(name: str, *scripts: str) -> str:
    """The text of `name`.vue, with these scripts put before its own."""
    return asset(f"{name}.vue").replace("<script>", f"<script>\n{asset(*scripts)}", 1)
