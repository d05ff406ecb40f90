"""The program's exit statuses, and what it says when it ends without a result.

Scripts read a verdict from the status, and Python's own status for a crash is 1, or *disagree*. So
no exception may leave the program. This module imports the standard library alone, so that it
still works when a dependency does not.
"""

import errno
import sys
from contextlib import suppress

from siasim.shadowing import BAD_INPUT as BAD_INPUT
from siasim.shadowing import hidden_library

DONE = 0
DISAGREE = 1
INCONCLUSIVE = 3
CRASHED = 70  # EX_SOFTWARE in sysexits.h
INTERRUPTED = 130
PIPE_CLOSED = 141

# The system's refusals that a user can mend. Any other OSError that gets this far is our own.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM)
_TOO_MANY = (errno.EMFILE, errno.ENFILE, errno.EAGAIN)
_NO_ACCESS = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO, errno.ESTALE)
_BAD_PATH = (errno.ENAMETOOLONG, errno.ENOTDIR, errno.EISDIR, errno.ELOOP)
_REFUSALS = (*_NO_ROOM, *_TOO_MANY, *_NO_ACCESS, *_BAD_PATH)


def refuse(message: str) -> int:
    """Say what is wrong with the input, and return the status for it."""
    _say(f"error: {message}")
    return BAD_INPUT


def report(error: BaseException) -> int:
    """Explain an exception other than an `InputError`, and return the status for it."""
    if _follows_ctrl_c(error):
        return INTERRUPTED
    if isinstance(error, MemoryError):
        return refuse(
            "there is not enough memory for this. Ask for fewer agents, steps or replicates."
        )
    if isinstance(error, OSError) and error.errno in _REFUSALS:
        return refuse(f"{error.strerror}.")
    with suppress(Exception):  # a failed search, as in a deleted folder, must not hide the crash
        if message := hidden_library(error):
            return refuse(message)
    sys.__excepthook__(type(error), error, error.__traceback__)
    _say(
        "error: this is a fault in siasim, not in your input, and there is no verdict. "
        "Please report it, with the command and the traceback above."
    )
    return CRASHED


def _follows_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads or compiles may raise an error of its own."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt):
            return True
        error = error.__context__
    return False


def _say(line: str) -> None:
    with suppress(OSError):  # the status must hold even if nobody reads standard error
        print(line, file=sys.stderr, flush=True)
