"""Fitting a model to observations, with intervals for what was fitted."""
