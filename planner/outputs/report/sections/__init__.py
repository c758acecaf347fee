"""The report's sections, by topic. Each turns a run's rows into blocks."""
