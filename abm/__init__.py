"""Agents: contact networks, the Mesa engine, the compiled engine, and ensembles."""
