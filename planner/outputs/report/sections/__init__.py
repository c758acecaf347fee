"""One module for each section of the report. Each turns a run's rows into blocks."""
