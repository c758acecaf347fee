"""Planning each past period from the record before it, and scoring it on its real ignitions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import polars as pl

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.common.progress import silent
from planner.evaluate.metrics import score_plan
from planner.hazard.forecast.choices import has_trees
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Calendar, Period
from planner.hazard.forecast.scoring import held_out_deviances, poisson_deviance
from planner.planning.methods import make_plans
from planner.planning.outlook import fit_daily_danger, fit_period, task_of
from planner.planning.plan import Plan
from planner.planning.task import Task
from planner.planning.utility import Utility
from planner.settings import Settings
from planner.settings.plan import METHODS, Method
from planner.studies import outcomes
from planner.studies.resuming import Finished, Frames, Runner, stacked

_YEARS_BEFORE = 3
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Backtest:
    methods: Sequence[Method] = ()
    """Beside robust and ranking. All, if none is given."""
    first_year: int | None = None
    """By default, the periods that have three years of record before them."""
    last_year: int | None = None
    compares_forecasts: bool = True

    def run(self, utility: Utility, settings: Settings, runner: Runner) -> Frames:
        settings = outcomes.studied(settings, utility, self.methods, _usual_methods(settings))
        periods = self.periods(utility.history, settings)
        runner.progress(
            f"Planning each {settings.plan.period} from {periods[0].start} to {periods[-1].end}"
        )
        shared = ["backtest", outcomes.shaping_the_results(settings)]
        plans = runner.run(partial(try_period, utility, settings), periods, shared)
        if not self.compares_forecasts:
            return stacked(plans)
        # Apart from the plans, so that a backtest with other budgets need not fit them all again.
        runner.progress("Comparing the forecasts")
        protection = settings.plan.fast_trip_effectiveness if utility.history.protection else None
        forecasts = runner.run(
            partial(compare_forecasts, utility.history, settings),
            periods,
            [
                "forecasts",
                settings.forecast.model_dump(),
                settings.run.seed,
                has_trees(),
                protection,
            ],
        )
        return stacked(plans) | stacked(forecasts)

    def periods(self, history: History, settings: Settings) -> list[Period]:
        """The fully recorded periods that start in the chosen years."""
        plan = settings.plan
        calendar = Calendar.after(history.end, plan.period, plan.season_months)
        least_days = 1 if self.first_year else _YEARS_BEFORE * 365
        periods = [
            period
            for period in calendar.past_periods(history.step_starts[0].item())
            if history.has_recorded(period)
            and (self.first_year or 0) <= period.start.year <= (self.last_year or history.end.year)
            and history.before(period.start).recorded_days.sum() >= least_days
        ]
        if not periods:
            needed = "some" if self.first_year else f"{_YEARS_BEFORE} years of"
            raise InputError(
                f"No fully recorded {plan.period} to backtest has {needed} record before it. The "
                f"record ends on {history.end}. Choose the years with --from and --to."
            )
        return periods


def try_period(utility: Utility, settings: Settings, period: Period) -> Finished:
    ignitions = utility.history.ignitions_in(period)
    task, plans = _plan_ahead(utility.before(period.start), settings)
    share_left = utility.history.share_left_in(period)
    forecast = task.hazard.forecast * share_left
    summary = {
        "period_end": period.end,
        "expected_ignitions": forecast.sum(),
        "observed_ignitions": ignitions.sum(),
        "deviance": poisson_deviance(ignitions, forecast),
        "is_in_set": bool(task.hazard.ignition_set.contains(ignitions)),
    }
    by_circuit = {
        "circuit_id": task.problem.circuit_ids,
        "expected_ignitions": forecast,
        "observed_ignitions": ignitions,
    }
    frames = {
        "backtest_periods": pl.DataFrame(summary),
        "backtest_forecasts": pl.DataFrame(by_circuit),
        "backtest_outcomes": outcomes.as_frame(
            [_outcome(task, each, ignitions, share_left) for each in plans]
        ),
        "backtest_decisions": pl.concat(outcomes.decisions(task, plan) for plan in plans),
    }
    dated = {name: rows.with_columns(period_start=period.start) for name, rows in frames.items()}
    return Finished(dated, not any(plan.was_cut_short for plan in plans))


def compare_forecasts(history: History, settings: Settings, period: Period) -> Finished:
    deviances = held_out_deviances(history, period, settings.forecast, settings.run.seed)
    rows = {
        "period_start": period.start,
        "model": list(deviances),
        "deviance": [*deviances.values()],
    }
    return Finished({"backtest_deviances": pl.DataFrame(rows)})


def _plan_ahead(known: Utility, settings: Settings) -> tuple[Task, list[Plan]]:
    """Just what `planner run` would have done with the record up to then."""
    try:
        danger = fit_daily_danger(known, settings, silent)
        fitted = fit_period(known, danger, settings, silent)
    except InputError as error:
        raise InputError(
            f"With the record up to {known.history.end}: {error}\n"
            "Or start the backtest later, with --from."
        ) from None
    task = task_of(known, fitted.hazard, danger, settings)
    return task, make_plans(task, settings, silent)


def _outcome(task: Task, plan: Plan, ignitions: Ints, share_left: Floats) -> dict[str, Any]:
    # An ignition that got past the fast-trip of the day stands also for those that did not.
    restored = replace(task.grid, consequence=task.grid.consequence / share_left)
    observed = outcomes.outcome_of(replace(task, grid=restored), plan, ignitions)
    figures = score_plan(task, plan).figures
    loss, unmitigated = observed["loss"], observed["unmitigated_loss"]

    def is_within(bound: float | None) -> bool | None:
        return None if bound is None else loss <= bound * (1 + _ROUNDING)

    return {
        **outcomes.describe(task, plan),
        **observed,
        "observed_risk_removed": 1 - loss / unmitigated if unmitigated else None,
        "expected_loss": figures["expected_loss"],
        "loss_bound": figures.get("loss_bound"),
        "is_within_loss_bound": is_within(figures.get("loss_bound")),
        "is_within_worst_case": is_within(plan.worst_case.upper_bound),
        "own_worst_case_upper_bound": figures.get("own_worst_case_upper_bound"),
    }


def _usual_methods(settings: Settings) -> Sequence[Method]:
    if settings.is_day_ahead:
        return ("tri_level",)
    return [method for method in METHODS if method != "tri_level"]
