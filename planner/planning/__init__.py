"""From circuits, settings and a forecast to the plan of each method."""
