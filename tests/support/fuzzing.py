"""Damaged files for each of our parsers. Each must give a result or our own error."""

import contextlib
import random
from pathlib import Path

import siasim
from equations.model.builtin import builtin_text
from siasim.files.choices import TableChoices
from siasim.files.partners import read_partner_counts
from siasim.files.series import read_series
from tests.siasim.files.test_network_files import FORMS
from tests.support.inputs import FILES

_TOKENS = [
    *(
        b"\n",
        b"\r",
        b",",
        b";",
        b"\t",
        b" ",
        b'"',
        b"#",
        b"%",
        b"-",
        b".",
        b"0",
        b"1",
        b"\0",
        b"\xff",
    ),
    *(
        b"[",
        b"]",
        b"(",
        b"=",
        b"*",
        b"^",
        b"<",
        b"{}",
        b"nan",
        b"inf",
        b"-inf",
        b"1e999",
        b"9" * 30,
    ),
    *("²".encode(), "٣".encode(), b"true", b"[[flows]]", b"*Matrix", b"2000", b"1,000", b"null"),
]
_NETWORKS = [
    *FORMS.values(),
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 1\n",
    "%%MatrixMarket matrix array integer general\n2 2\n0\n1\n1\n0\n",
    "*Vertices 5 2\n*Matrix\n1 1 0\n0 1 1\n",
    "0 1 1\n1 0 0\n1 0 0\n",
]


def _samples(kind):
    return [path.read_bytes() for path in sorted((FILES / kind).iterdir())]


def _series(path):
    series = read_series(path, [], None)
    series.frame(series.names)


PARSERS = {
    "network": (siasim.network, [*_NETWORKS, *_samples("networks")]),
    "two-sided network": (
        lambda path: siasim.network(path, bipartite=True),
        [*_NETWORKS, ",a,b,c\nx,1,1,0\ny,0,1,1\n"],
    ),
    "model": (
        siasim.models,
        [builtin_text(name) for name in ("sia", "sia-map", "two-sex", "therapy")],
    ),
    "model with series or strata": (
        siasim.models,
        [builtin_text(name) for name in ("hiv-treatment", "hiv-core-group", "hiv-stages")],
    ),
    "orbit": (
        lambda path: siasim.automaton(check=path),
        ["step,X,Y,Z\n0,10,5,-1\n1,5,10,2\n3,-10,-inf,5\n", "1 2 3\n4 5 6\n"],
    ),
    "survey": (
        lambda path: read_partner_counts(path, TableChoices(), ["men", "women"]),
        ["partners,men,women\n0,1,3\n2,3,1\n", "1\n2\n2\n", *_samples("surveys")],
    ),
    "series": (
        _series,
        [
            "geo,time,I\na,1990-01-05,1.5\na,1991,\n",
            "Title\nCountry,1990,1991,1992\nA,1,..,3\n",
            *_samples("series"),
        ],
    ),
}


def damaged(data, rng):
    data = bytearray(data if isinstance(data, bytes) else data.encode())
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 3, 20, 10**6])
        other = rng.randrange(len(data) + 1)
        data[start:stop] = rng.choice(
            [b"", rng.choice(_TOKENS), rng.choice(_TOKENS), data[other : other + 15]]
        )
    return bytes(data)


def fuzz(name, folder, rounds, seed=0):
    """Gives the number of files that were read, and the number refused."""
    (read, samples), rng, path = PARSERS[name], random.Random(seed), Path(folder, "input")
    accepted = 0
    for _ in range(rounds):
        path.write_bytes(data := damaged(rng.choice(samples), rng))
        try:
            with contextlib.suppress(siasim.InputError):
                read(str(path))
                accepted += 1
        except Exception as error:
            error.add_note(f"The file held {data!r}")
            raise
    return accepted, rounds - accepted
