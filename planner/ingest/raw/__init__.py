"""The raw schema: each input record, as it was read."""
