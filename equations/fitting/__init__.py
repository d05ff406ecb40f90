"""Fitting a model to observations, with intervals and draws for what was fitted."""
