"""The tri-level model and the algorithms that solve it."""
