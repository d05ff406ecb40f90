"""Stored work: `run.json`, which is made from a request's fields, and results folders."""
