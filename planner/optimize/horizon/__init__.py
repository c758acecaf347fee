"""Planning all the years at once, for a cost that is a sum over circuits and years."""
