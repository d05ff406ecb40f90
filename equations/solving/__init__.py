"""The deterministic path of a model: its steps, a map iterated, an ODE integrated."""
