"""Planning each past period from the record before it, and scoring it on its real ignitions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.arrays import Floats, Ints
from planner.common.columns import days
from planner.common.errors import InputError
from planner.common.progress import silent
from planner.evaluate.replay import ControlRoom
from planner.evaluate.scores import Scores, score_plan
from planner.hazard.fitting import fit_hazard, planning_calendar
from planner.hazard.forecast.choices import has_trees
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period
from planner.hazard.forecast.scoring import held_out_deviances, poisson_deviance
from planner.hazard.utility import Utility
from planner.pipeline.calibrate import calibrated
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP
from planner.planning.methods import make_plans
from planner.planning.options import Options
from planner.settings import Section, Settings
from planner.settings.plan import METHODS, Method
from planner.studies import outcomes
from planner.studies.resuming import Finished, Frames, Runner
from planner.tables.cases import resolve_case
from planner.tables.recorded_outages import read_recorded_outages
from planner.tables.replay import replay_tables, source_row
from planner.tables.rows import stacked
from planner.tables.snapshots import Snapshot, read_snapshots
from planner.warehouse.reading import open_warehouse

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
    weather_error: float = 0.0

    def run(self, warehouse: Path, utility: Utility, settings: Settings, runner: Runner) -> Frames:
        if self.weather_error and utility.days is None:
            raise InputError("--weather-error needs daily weather. Add it to inputs.weather.")
        settings = outcomes.studied(settings, utility, self.methods, _usual_methods(settings))
        periods = self.periods(utility.history, settings)
        runner.progress(
            f"Planning each {settings.plan.period} from {periods[0].start} to {periods[-1].end}"
        )
        with open_warehouse(warehouse) as connection:
            real = read_recorded_outages(connection, periods)
        plans = runner.run(
            partial(try_period, utility, settings, weather_error=self.weather_error),
            read_snapshots(warehouse, utility, settings, periods),
            ["backtest", outcomes.shaping_the_results(settings), self.weather_error],
        )
        frames = stacked(plans) | {"recorded_outages": real}
        if "replay_outcomes" in frames:
            frames["replays"] = source_row(None, self.weather_error)
        if not self.compares_forecasts:
            return frames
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
        return frames | stacked(forecasts)

    def periods(self, history: History, settings: Settings) -> list[Period]:
        """The fully recorded periods that start in the chosen years."""
        if not history.has_record:
            raise InputError("A backtest needs real ignitions. Name them in inputs.ignitions.")
        plan, calendar = settings.plan, planning_calendar(history, settings)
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


def try_period(
    utility: Utility, settings: Settings, eve: Snapshot, weather_error: float = 0.0
) -> Finished:
    period, known = eve.period, eve.known(utility)
    ignitions = utility.history.ignitions_in(period)
    case, scored = _plan_ahead(known, _for_one_period(settings, period))
    # The plans' forecast already allows for the work that was known.
    planned_left = known.history.hardening.share_left_ahead if known.history.hardening else 1.0
    share_left = utility.history.share_left_in(period) / planned_left
    forecast = case.hazard.forecast * share_left
    summary = {
        "period_end": period.end,
        "expected_ignitions": forecast.sum(),
        "observed_ignitions": ignitions.sum(),
        "deviance": poisson_deviance(ignitions, forecast),
        "is_in_set": bool(case.hazard.ignition_set.contains(ignitions)),
    }
    by_circuit = {
        "circuit_id": case.circuit_ids,
        "expected_ignitions": forecast,
        "observed_ignitions": ignitions,
    }
    replayed: Frames = {}
    if (danger := case.hazard.danger) and utility.days and period.end <= utility.days.period.end:
        season = settings.operations.fire_season_months
        room = ControlRoom(danger, utility.days, season, weather_error, settings.run.seed)
        orders = {each.plan.method: each.years[0].decided for each in scored}
        line_left = replace(utility.history, protection=None).share_left_in(period) / planned_left
        done = room.replay(orders, period, line_left)
        replayed = replay_tables(done, case.circuits["circuit_id"], known.history.end)
    on_real_days = replayed.get("replay_outcomes") if settings.is_day_ahead else None
    frames = {
        "backtest_periods": pl.DataFrame(summary),
        "backtest_forecasts": pl.DataFrame(by_circuit),
        "backtest_outcomes": outcomes.as_frame(
            [_outcome(each, ignitions, share_left, on_real_days) for each in scored]
        ),
        "backtest_decisions": pl.concat(map(outcomes.decisions, scored)),
    }
    dated = {name: rows.with_columns(period_start=period.start) for name, rows in frames.items()}
    return Finished(dated | replayed, not any(each.plan.proof.was_cut_short for each in scored))


def compare_forecasts(history: History, settings: Settings, period: Period) -> Finished:
    deviances = held_out_deviances(history, period, settings.forecast, settings.run.seed)
    rows = {
        "period_start": period.start,
        "model": list(deviances),
        "deviance": [*deviances.values()],
    }
    return Finished({"backtest_deviances": pl.DataFrame(rows)})


def _for_one_period(settings: Settings, period: Period) -> Settings:
    """Each past period is planned as the first of the plan, with the first of each yearly list."""

    def first_of(section: Section, *keys: str) -> dict[str, Any]:
        return {k: each[0] for k in keys if isinstance(each := getattr(section, k), tuple)}

    limits = first_of(settings.plan, "capital_budget_usd", "saifi_limit", "saidi_limit_minutes")
    plan = settings.plan.model_copy(update={"start": period.start, "years": 1, **limits})
    measures = {
        name: each.model_copy(update=first_of(each, "most_miles_per_year"))
        for name, each in settings.measures.items()
    }
    return settings.model_copy(update={"plan": plan, "measures": measures})


def _without_later_fast_trip(known: Utility) -> Utility:
    since = f"{FAST_TRIP.name}_since"
    is_later = pl.Series(days(known.circuits, since)) > known.history.end
    stated = [name for name in (since, FAST_TRIP.flag_column) if name in known.circuits]
    earlier = pl.when(~is_later.fill_null(value=False)).then(pl.col(stated)).name.keep()
    return replace(known, circuits=known.circuits.with_columns(earlier))


def _plan_ahead(known: Utility, settings: Settings) -> tuple[Case, list[Scores]]:
    """Just what `planner run` would have done with the record up to then."""
    if settings.is_day_ahead:
        known = _without_later_fast_trip(known)
    try:
        hazard = calibrated(fit_hazard(known, settings), known.circuits, known.parts, settings)
        case = resolve_case(known.circuits, known.parts, hazard, settings)
    except InputError as error:
        raise InputError(
            f"With the record up to {known.history.end}: {error}\n"
            "Or start the backtest later, with --from."
        ) from None
    plans, _ = make_plans(Options.offered(case), settings, silent)
    return case, [score_plan(case, plan) for plan in plans]


def _outcome(
    scores: Scores, ignitions: Ints, share_left: Floats, on_real_days: pl.DataFrame | None
) -> dict[str, Any]:
    plan, first, figures = scores.plan, scores.years[0], scores.figures
    if on_real_days is None:
        # An ignition that got past the fast-trip of the day stands also for those that did not.
        circuits = first.case.circuits.with_columns(consequence=first.case.consequence / share_left)
        restored = replace(first.decided, case=replace(first.case, circuits=circuits))
        observed = outcomes.outcome_of(restored, ignitions)
        bounded = observed["loss"]
    else:
        real = on_real_days.row(by_predicate=pl.col("method") == plan.method, named=True)
        observed = {key: real[key] for key in ("loss", "unmitigated_loss", "psps_events", "saifi")}
        # With a fitted severity, the bounds are on the loss that counts it.
        bounded = real["loss" if real["weighted_loss"] is None else "weighted_loss"]
    loss, unmitigated = observed["loss"], observed["unmitigated_loss"]

    def is_within(bound: float | None) -> bool | None:
        return None if bound is None else bounded <= bound * (1 + _ROUNDING)

    return {
        **outcomes.describe(scores),
        **observed,
        "is_in_own_set": outcomes.is_in_own_set(plan, ignitions),
        "observed_risk_removed": 1 - loss / unmitigated if unmitigated else None,
        "expected_loss": figures["expected_loss"],
        "loss_bound": figures.get("loss_bound"),
        "is_within_loss_bound": is_within(figures.get("loss_bound")),
        "is_within_worst_case": is_within(first.worst_case.upper_bound),
        "own_worst_case_upper_bound": figures.get("own_worst_case_upper_bound"),
    }


def _usual_methods(settings: Settings) -> Sequence[Method]:
    if settings.is_day_ahead:
        return ("tri_level",)
    return [method for method in METHODS if method != "tri_level"]
