"""One HTML file that explains a run, drawn from its result tables."""
