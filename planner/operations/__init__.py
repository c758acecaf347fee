"""The rule of an operator who sees only the weather, and the danger of the coming days."""
