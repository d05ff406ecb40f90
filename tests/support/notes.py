"""The notes on a result."""

from siasim.notes import Caveat


def caveats(result):
    """Those of a result's notes that warn."""
    return [note for note in result.notes if isinstance(note, Caveat)]
