"""The compiled engine's random numbers: a stream for each replicate, all from one seed.

Making a NumPy generator and handing it to Numba takes longer than a small epidemic. So a stream is
named by its key, the four words of an SFC64 generator's state, and a kernel changes streams by
writing a key into that state.
"""

from __future__ import annotations

import ctypes

import numpy as np
from numpy.random import SFC64, Generator, Philox, SeedSequence
from numpy.typing import NDArray

Words = NDArray[np.uint64]


def keys(seed: int, replicates: range) -> Words:
    """The replicates' keys. That of r is block r of a Philox generator, which can jump to it."""
    source = Philox(SeedSequence(seed)).advance(replicates.start)
    return source.random_raw((len(replicates), 4))


def stream(key: Words) -> Generator:
    """The generator that starts from a key."""
    rng = Generator(SFC64(0))
    rng.bit_generator.state = {**rng.bit_generator.state, "state": {"state": key}}
    return rng


def state_of(rng: Generator) -> Words:
    """A live view of a stream's state. It is valid for as long as `rng` is."""
    words = (ctypes.c_uint64 * 4).from_address(rng.bit_generator.ctypes.state_address)
    view = np.ctypeslib.as_array(words)
    if not np.array_equal(view, rng.bit_generator.state["state"]["state"]):
        raise RuntimeError("this version of NumPy lays out SFC64's state in a new way")
    return view
