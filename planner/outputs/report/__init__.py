"""One HTML file that explains a run. SQL works out its figures, and this package formats them."""
