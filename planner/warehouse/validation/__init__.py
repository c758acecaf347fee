"""What must hold of the features before a run is published, and its check by Great Expectations."""

from planner.warehouse.validation import changes, circuits, large_fires, parts, records, trees

OF_THE_INPUTS = (
    *circuits.CHECKS,
    *records.CHECKS,
    *large_fires.CHECKS,
    *parts.CHECKS,
    *trees.CHECKS,
)
"""The checks that need no earlier run."""
CHECKS = (*OF_THE_INPUTS, *changes.CHECKS)
