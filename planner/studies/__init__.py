"""Experiments, and the generated utility of the demo."""
