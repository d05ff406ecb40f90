"""How much work a process does as plain Python, before it turns to compiled kernels for good.

Loading Numba and a stored kernel takes half a second, and a first compile takes ten. Small work is
done sooner without either. A kernel gives the same results both ways, so the choice can be made
anew at each call, even within a replicate.

Work is estimated from the sizes of arrays, and never timed. Its unit is about a microsecond of
plain Python. A poor estimate costs time, and changes no result.
"""

from __future__ import annotations

from dataclasses import dataclass

LOADING = 400_000
"""The work that takes as long as loading Numba and a stored kernel."""


@dataclass
class Allowance:
    """The work that may be done as plain Python. Threads may race here, which only miscounts.

    Attributes:
        to_begin: A task begins as plain Python only if the total is expected to stay within this.
        to_finish: The total at which a task that proved larger is handed to compiled code. It is
            the higher, since by then most of the task may be done, and a compile may lie ahead.
    """

    to_begin: float = LOADING
    to_finish: float = 3 * LOADING
    spent: float = 0.0
    is_open: bool = True

    def expect(self, work: float) -> None:
        """Hear of a task before it begins, so that a large one is compiled from its start."""
        if self.spent + work > self.to_begin:
            self.close()

    def spend(self, work: float) -> bool:
        """Count one call's work, and return whether it is to be done as plain Python."""
        self.spent += work
        if self.spent > self.to_finish:
            self.close()
        return self.is_open

    def close(self) -> None:
        """From now on, run every kernel compiled."""
        self.is_open = False


ALLOWANCE = Allowance()
"""This process's own."""
