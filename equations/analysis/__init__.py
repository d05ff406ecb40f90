"""Equilibria, their stability, and where that changes."""
