"""The second level: bounds on a given plan's worst case, with no solver."""
