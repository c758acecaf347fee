"""Groups, scores and the conformal calibration of the uncertainty set."""
