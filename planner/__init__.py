"""Plan sectionalizing, fast-trip protection and shutoffs against power-line wildfires."""

from planner.api import (
    Warehouse,
    adopt,
    advise,
    backtest,
    diff,
    explain,
    export,
    prune,
    publish,
    queries,
    refresh,
    replay,
    report,
    respond,
    run,
    score,
    solve,
    sweep,
    verify,
)
from planner.common import __version__ as __version__
from planner.common.errors import InputError, PlannerError
from planner.common.progress import waiting
from planner.questions import Result

__all__ = [
    "InputError",
    "PlannerError",
    "Result",
    "Warehouse",
    "adopt",
    "advise",
    "backtest",
    "diff",
    "explain",
    "export",
    "prune",
    "publish",
    "queries",
    "refresh",
    "replay",
    "report",
    "respond",
    "run",
    "score",
    "solve",
    "sweep",
    "verify",
    "waiting",
]
