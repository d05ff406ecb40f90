"""A longer statistical suite than the tests. `make validate` runs it, and it passes or fails."""
