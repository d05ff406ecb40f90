"""An infection while it is rare: which states hold it, and its R₀.

There is one method, that of van den Driessche and Watmough (2002), in four steps.

1. Find the infected states, and switch off any imports: `routes` reads them from a model's flows,
   and `stated` and `guessing` from equations that are stated directly.
2. Find the state that is free of infection: `absence`.
3. Take the infected states' block of the Jacobian there, and split it into new cases and all else.
4. R₀ is the spectral radius of the next-generation matrix: `generations`.

`rare` takes a model through all four.
"""
