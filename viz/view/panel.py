"""What the player plays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

Message = dict[str, Any]
"""JSON, but for NumPy arrays, which travel as binary."""


class Panel(Protocol):
    """One picture that moves."""

    def setup(self) -> Message:
        """All that a browser needs to draw it as it now stands."""

    def advance(self, steps: int = 1) -> Message:
        """Take steps, and return what changed."""

    def reset(self) -> None:
        """Go back to the start."""

    def point(self, request: Mapping[str, Any]) -> Message:
        """Answer a hover or a click. If that changes the run, the answer is a whole `setup`."""
