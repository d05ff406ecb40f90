"""What a model is, the built-in models, and their deterministic paths."""
