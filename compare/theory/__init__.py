"""What a flow model does on a large network, derived from its flows."""
