"""Daily danger, and the rule of an operator who sees only the weather."""
