"""The compiled engine. Its kernels read tables made from the model, so no model is compiled.

`classes` serves interchangeable agents and `network` serves lasting partnerships. Both run from any
step to any later one on arrays that `simulation` owns, so the path does not depend on where a run
is paused.
"""
