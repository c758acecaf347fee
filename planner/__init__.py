"""Plan sectionalizing, fast-trip protection and shutoffs against power-line wildfires."""

from planner.api import Warehouse, queries, refresh, run, solve
from planner.common.errors import InputError, PlannerError
from planner.common.version import __version__ as __version__

__all__ = ["InputError", "PlannerError", "Warehouse", "queries", "refresh", "run", "solve"]
