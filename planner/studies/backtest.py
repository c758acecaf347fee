"""Planning each past period from the record before it, and scoring it on its real ignitions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.arrays import Dates, Floats, Ints
from planner.common.columns import days
from planner.common.errors import InputError
from planner.common.progress import Step
from planner.evaluate.recommending import scored_plans
from planner.evaluate.replay import ControlRoom, Replay, keeps_its_limits
from planner.evaluate.scores import Scores, Year
from planner.hazard.consequence import UNKNOWN_SIZE
from planner.hazard.fitting import fit_hazard, planning_calendar
from planner.hazard.forecast.choices import has_trees
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period
from planner.hazard.forecast.scoring import held_out_deviances, poisson_deviance
from planner.hazard.utility import Utility
from planner.pipeline.calibrate import calibrated_case
from planner.planning.case import DAY_AHEAD, FORESIGHT, Case
from planner.planning.catalogue import FAST_TRIP
from planner.settings import Section, Settings
from planner.settings.plan import METHODS, Method
from planner.studies import trials
from planner.studies.resuming import Finished, Frames, Runner
from planner.tables.estimates import estimate_rows
from planner.tables.replay import read_known_fast_trip, read_recorded_outages, replay_tables
from planner.tables.rows import stacked
from planner.tables.snapshots import Snapshot, read_snapshots
from planner.warehouse.reading import open_warehouse

_YEARS_BEFORE = 3
_ROUNDING = 1e-9
_USUAL_METHODS: dict[str, Sequence[Method]] = {
    DAY_AHEAD: ["tri_level"],
    FORESIGHT: [method for method in METHODS if method != "tri_level"],
}


@dataclass(frozen=True)
class Backtest:
    methods: Sequence[Method] = ()
    """The methods beside those of a run. If none is given, all that suit the operator."""
    first_year: int | None = None
    """The first year to plan. By default, the first with three years of record before it."""
    last_year: int | None = None
    compares_forecasts: bool = True
    weather_error: float = 0.0

    def run(self, warehouse: Path, utility: Utility, settings: Settings, runner: Runner) -> Frames:
        """A trial for each period, with what the utility really did in them."""
        if self.weather_error and utility.days is None:
            raise InputError("--weather-error needs daily weather. Add it to inputs.weather.")
        usual = _USUAL_METHODS[settings.operations.operator]
        settings = trials.with_methods(settings, utility, self.methods, usual)
        periods = self.periods(utility.history, settings)
        runner.progress(
            f"Planning each {settings.plan.period} from {periods[0].start} to {periods[-1].end}"
        )
        with open_warehouse(warehouse) as connection:
            recorded = {"recorded_outages": read_recorded_outages(connection, periods)}
            known = read_known_fast_trip(connection, utility.circuits["circuit_id"])
        plans = runner.run(
            partial(try_period, utility, settings, error=self.weather_error, fast_trip=known),
            read_snapshots(warehouse, utility, settings, periods),
            ["backtest", trials.shaping_the_results(settings), self.weather_error],
        )
        tables = [trials.numbered(plans), recorded]
        if self.compares_forecasts:
            tables.append(_compare_forecasts(utility.history, settings, periods, runner))
        frames = stacked(tables)
        return frames | {"replay_estimates": estimate_rows(frames)}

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
    utility: Utility,
    settings: Settings,
    snapshot: Snapshot,
    error: float = 0.0,
    fast_trip: Dates | None = None,
) -> Finished:
    """Plan the snapshot's period from what was known before it, and score it on what came.

    `error` is that of the weather's forecast, and `fast_trip` when each circuit really got it.
    """
    period, known = snapshot.period, snapshot.known(utility)
    settings = _for_one_period(settings, period)
    case = _case_of(known, settings)
    scored, ignitions = scored_plans(case, settings), utility.history.ignitions_in(period)
    # The plans' forecast already allows for the work that was known.
    planned_left = known.history.hardening.share_left_ahead if known.history.hardening else 1.0
    share_left = utility.history.share_left_in(period) / planned_left
    forecast = case.hazard.forecast * share_left
    tables = {
        "trials": trials.Trial().row(
            period_start=period.start,
            period_end=period.end,
            expected_ignitions=float(forecast.sum()),
            observed_ignitions=int(ignitions.sum()),
            deviance=poisson_deviance(ignitions, forecast),
            is_in_set=bool(case.hazard.ignition_set.contains(ignitions)),
        ),
        "backtest_forecasts": case.circuits.select(
            "circuit_id",
            period_start=period.start,
            expected_ignitions=forecast,
            observed_ignitions=ignitions,
        ),
        **trials.borrowing(case.hazard),
    }
    done = None
    if (danger := case.hazard.danger) and utility.days and period.end <= utility.days.period.end:
        season = settings.operations.fire_season_months
        room = ControlRoom(danger, utility.days, season, error, settings.run.seed, fast_trip)
        orders = {each.plan.method: each.years[0].decided for each in scored}
        line_left = replace(utility.history, protection=None).share_left_in(period) / planned_left
        done = room.replay(orders, period, line_left)
        tables |= replay_tables(done, case.circuits["circuit_id"], known.history.end, error)
        scored = [each for each in scored if each.plan.method in done.methods]
    plans = [
        _on_real_days(each, done, ignitions)
        if done and settings.is_day_ahead
        else _on_counts(each, ignitions, share_left)
        for each in scored
    ]
    return trials.finished(plans, **tables)


def _compare_forecasts(
    history: History, settings: Settings, periods: Sequence[Period], runner: Runner
) -> Frames:
    """Each kind of forecast's deviance, in tasks of their own that other budgets can reuse."""
    runner.progress(Step("Comparing the forecasts"))
    protection = settings.plan.fast_trip_effectiveness if history.protection else None
    shared = [
        "forecasts",
        settings.forecast.model_dump(),
        settings.run.seed,
        has_trees(),
        protection,
    ]
    return trials.numbered(runner.run(partial(_deviances, history, settings), periods, shared))


def _deviances(history: History, settings: Settings, period: Period) -> Finished:
    deviances = held_out_deviances(history, period, settings.forecast, settings.run.seed)
    by_model = {model: {"deviance": value} for model, value in deviances.items()}
    return Finished({"trial_metrics": trials.metric_rows(by_model)})


def _for_one_period(settings: Settings, period: Period) -> Settings:
    """The settings with that period as the plan's only one, and the first of each yearly list."""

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
    """The utility without the fast-trip that was installed after its record ends."""
    since = f"{FAST_TRIP.name}_since"
    is_later = pl.Series(days(known.circuits, since)) > known.history.end
    stated = [name for name in (since, FAST_TRIP.flag_column) if name in known.circuits]
    earlier = pl.when(~is_later.fill_null(value=False)).then(pl.col(stated)).name.keep()
    return replace(known, circuits=known.circuits.with_columns(earlier))


def _case_of(known: Utility, settings: Settings) -> Case:
    """The case that `planner run` would have made with the record up to then."""
    if settings.is_day_ahead:
        known = _without_later_fast_trip(known)
    try:
        return calibrated_case(
            known.circuits, known.parts, fit_hazard(known, settings), settings, trees=known.trees
        )
    except InputError as error:
        raise InputError(
            f"With the record up to {known.history.end}: {error}\n"
            "Or start the backtest later, with --from."
        ) from None


def _on_real_days(scores: Scores, done: Replay, ignitions: Ints) -> Finished:
    """A plan's rows, from the replay of its rules."""
    own = done.methods[scores.plan.method]
    weighted = done.losses if done.weighted_losses is None else done.weighted_losses
    loss, weighted_loss, loss_by_size = (
        float((each * own.share_left).sum())
        for each in (done.losses, weighted, done.losses_by_size)
    )
    sizes = done.ignitions.size_class
    has_sizes = not len(sizes) or (sizes != UNKNOWN_SIZE).any()
    metrics = {
        "loss": loss,
        "unmitigated_loss": float(done.losses.sum()),
        "loss_by_size": loss_by_size,
        "psps_events": own.psps_events,
        "saifi": own.saifi,
        "saidi_minutes": own.saidi_minutes,
        **_bounds_held(scores, ignitions, weighted_loss, loss_by_size if has_sizes else None),
    }
    is_within = keeps_its_limits(scores.years[0].decided, own.effects)
    return trials.plan_rows(scores, metrics, is_within_limits=is_within)


def _on_counts(scores: Scores, ignitions: Ints, share_left: Floats) -> Finished:
    """A plan's rows, from its best response to each circuit's count of ignitions."""

    def observed(year: Year) -> dict[str, float]:
        # An ignition that got past the fast-trip of the day stands also for those that did not.
        circuits = year.case.circuits.with_columns(consequence=year.case.consequence / share_left)
        restored = replace(year.decided, case=replace(year.case, circuits=circuits))
        return trials.observed(restored, ignitions)

    first = scores.years[0]
    metrics = observed(first.unweighted)
    weighted = metrics if first.unweighted is first else observed(first)
    loss = metrics["loss"] if first.case.has_foresight else None
    held = _bounds_held(scores, ignitions, weighted["loss"], loss)
    return trials.plan_rows(scores, metrics | held)


def _bounds_held(
    scores: Scores, ignitions: Ints, weighted_loss: float, loss_by_size: float | None
) -> dict[str, float]:
    """The worst case is a year of many fires of the expected size.

    The loss bound draws sizes, and nearly every real fire is far below the mean. So without sizes
    it is not tested.
    """
    worst, own_set = scores.years[0].worst_case.upper_bound, scores.plan.proof.own_set
    held: dict[str, float] = {"is_within_worst_case": weighted_loss <= worst * (1 + _ROUNDING)}
    if (bound := scores.figures.get("loss_bound")) is not None and loss_by_size is not None:
        held["is_within_loss_bound"] = loss_by_size <= bound * (1 + _ROUNDING)
    if own_set:
        held["is_in_own_set"] = bool(own_set.contains(ignitions))
    return held
