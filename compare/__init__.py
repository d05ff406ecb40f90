"""Holding agents against equations."""
