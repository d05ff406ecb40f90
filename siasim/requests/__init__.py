"""What can be asked of each command: frozen dataclasses with a field for each option.

A field is the one place that says what its option means. The command line's flags, the `Args` of
each function's docstring and the settings in `run.json` are all made from the fields. Nothing here
imports NumPy, so that `siasim --help` is quick.
"""
