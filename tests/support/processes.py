"""Child processes that a test can interrupt."""

import signal
import subprocess


def interruptible(command, **options):
    """Starts a process that hears Ctrl-C.

    A shell's background job ignores SIGINT, and its children would inherit that.
    """
    return subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options
    )
