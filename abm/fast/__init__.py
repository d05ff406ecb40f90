"""The compiled engine. Its kernels read tables made from the model, so no model is compiled.

`classes` serves interchangeable agents, `network` lasting partnerships, and `replay` contacts with
times or weights. Each runs from any step to any later one on arrays that `simulation` owns, so the
path does not depend on where a run is paused.
"""
