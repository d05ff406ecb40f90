"""The exact max-plus engine."""
