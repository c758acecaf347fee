"""The plans to beat. Each goes from year to year in its own way, with no look ahead."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import polars as pl

from planner.optimize.feasibility import frugal_plan
from planner.optimize.problem import ConflictError
from planner.planning.case import Case
from planner.planning.margin import Margins, with_enough_margin
from planner.planning.options import Options
from planner.planning.plan import year_after
from planner.planning.ranking import ranking, status_quo, weather_rule
from planner.settings import SolverSettings

BASELINES: dict[str, Callable[[Options, SolverSettings], Options]] = {
    "ranking": ranking,
    "weather_rule": weather_rule,
    "nothing": lambda options, settings: options.only(frugal_plan(options.problem, settings)),
}


def baseline_years(method: str, first: Options, settings: SolverSettings) -> list[Options]:
    """The years of a baseline or of the status quo. `first` are the first year's ways."""
    years = list[Options]()
    for _ in first.case.years:
        case = year_after(years[-1]) if years else first.case
        if method in BASELINES:
            years.append(_year(method, Options.without_work(case) if years else first, settings))
        else:
            years.append(status_quo(case))
    return years


def _year(method: str, ways: Options, settings: SolverSettings) -> Options:
    """A year that keeps the rules if it can. The earlier years may have left it no way to."""
    case = ways.case
    is_work_required = pl.col("measure").is_in(list(case.line_measures)) & (
        pl.col("kind") == "must"
    )
    most, rules = case.limits.filter(kind="most"), case.circuit_rules.filter(~is_work_required)
    if (len(most), len(rules)) == (len(case.limits), len(case.circuit_rules)):
        with suppress(ConflictError):
            return _at_its_own_margin(method, ways, settings)
    with suppress(ConflictError):
        return _at_its_own_margin(method, Options.offered(case), settings)
    loose: Case = replace(case, limits=most, circuit_rules=rules)
    with suppress(ConflictError):
        return replace(_at_its_own_margin(method, Options.without_work(loose), settings), case=case)
    return status_quo(case)


def _at_its_own_margin(method: str, options: Options, settings: SolverSettings) -> Options:
    """So that a baseline is no easier to beat for having the plan's margin."""

    def choose(margins: Margins) -> Options:
        return BASELINES[method](options.with_margins(margins), settings)

    return with_enough_margin(choose, options.margins)[0]
