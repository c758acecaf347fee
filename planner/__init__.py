"""Plan sectionalizing, fast-trip protection and shutoffs against power-line wildfires."""

from planner.api.fetching import fetch_census, fetch_forecast, fetch_gridmet, fetch_hrrr
from planner.api.planning import check, dbt, demo, init, read, refresh, run
from planner.api.questions import (
    adopt,
    advise,
    diff,
    explain,
    prune,
    replay,
    respond,
    score,
    verify,
)
from planner.api.results import (
    Warehouse,
    docs,
    export,
    facts,
    instance,
    publish,
    queries,
    query,
    report,
    summary,
)
from planner.api.studies import backtest, case_study, solve, sweep, synthetic_study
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
    "case_study",
    "check",
    "dbt",
    "demo",
    "diff",
    "docs",
    "explain",
    "export",
    "facts",
    "fetch_census",
    "fetch_forecast",
    "fetch_gridmet",
    "fetch_hrrr",
    "init",
    "instance",
    "prune",
    "publish",
    "queries",
    "query",
    "read",
    "refresh",
    "replay",
    "report",
    "respond",
    "run",
    "score",
    "solve",
    "summary",
    "sweep",
    "synthetic_study",
    "verify",
    "waiting",
]
