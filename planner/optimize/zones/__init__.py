"""Plans on feeder trees: where devices go, the work on each segment, and a rule for each device."""
