"""Plan sectionalizing, fast-trip protection and shutoffs against power-line wildfires."""

__version__ = "0.1.0"
