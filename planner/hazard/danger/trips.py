"""How the trips of armed fast-trip rise with a day's danger."""

from planner.hazard.danger.terms import Effect

USUAL_EXPONENT = Effect("log_danger", 0.84)
"""Trips grow as this power of the danger without severity, from 1 up, in PG&E's reports of 2022."""
