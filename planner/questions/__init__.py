"""What a planner asks of a stored plan."""
