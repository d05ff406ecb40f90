"""The command line. It is made from the requests, and hands each to the function of its name."""

from siasim.cli.parsing import app
from siasim.cli.program import execute, main

__all__ = ["app", "execute", "main"]
