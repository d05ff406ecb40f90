"""What a model is: its expressions, its flows or equations, and its file."""
