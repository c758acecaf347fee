"""The ignition model and the generator of simulated periods."""
