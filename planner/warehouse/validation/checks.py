"""What must hold of the feature tables before anything is fitted."""

from planner.warehouse.validation import changes, circuits, names, parts, records

OF_THE_INPUTS = (*circuits.CHECKS, *names.CHECKS, *records.CHECKS, *parts.CHECKS)
"""Those that need no earlier run."""
CHECKS = (*OF_THE_INPUTS, *changes.CHECKS)
