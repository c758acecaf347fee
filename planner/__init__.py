"""Plan sectionalizing, fast-trip protection and shutoffs against power-line wildfires."""

from planner.api import Warehouse, queries, refresh, run, solve
from planner.errors import InputError, PlannerError

__version__ = "0.1.0"

__all__ = ["InputError", "PlannerError", "Warehouse", "queries", "refresh", "run", "solve"]
