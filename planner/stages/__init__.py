"""The stages of a run. Each reads tables and returns the rows that it adds."""
