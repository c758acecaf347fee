"""From a utility's record to the period's daily danger, forecast and draws. No limit enters."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from planner.common.arrays import Ints, one_thread
from planner.common.errors import InputError
from planner.common.progress import Progress, Step, silent
from planner.hazard import SECONDARY_PERIODS, Hazard
from planner.hazard.consequence import Consequence, stated_consequence
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.profile import DangerProfile, Days, like_periods, span_of
from planner.hazard.draws import Draws, pack, random_generator
from planner.hazard.fires import FireSimulator
from planner.hazard.forecast.choices import chosen_fit
from planner.hazard.forecast.history import History, held_out
from planner.hazard.forecast.model import FitReport
from planner.hazard.forecast.periods import Calendar, Period
from planner.hazard.forecast.simulator import IgnitionDistribution, fit_simulator
from planner.hazard.uncertainty.calibration import calibration_level, periods_needed
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.hazard.utility import Utility
from planner.settings import Settings

_MOST_SIMULATED_COUNTS = 100_000_000
_SCALE_PERIODS = 200
_MOST_CALIBRATION_PERIODS, _LEAST_CALIBRATION_PERIODS, _CALIBRATION_COUNTS = 10_000, 1000, 10**7
_CIRCUITS_IN_A_BLOCK = 1000
_USUAL_SIZES = (
    "No severity is fitted to the sizes of fires, so simulated fires have the usual shares: 6 in "
    "1,000 ignitions pass 1,000 acres, as in PG&E's record."
)
_FIXED_SEED = 0
"""The seed of the draws that only estimate a mean or a scale, which run.seed must not move."""


def fit_hazard(utility: Utility, settings: Settings, progress: Progress = silent) -> Hazard:
    """The hazard of the plan's first period, with a set that is yet to be calibrated."""
    consequence = stated_consequence(utility.circuits, settings)
    hazard = fit_forecast(utility.history, settings, progress)
    with one_thread():
        hazard = _with_days_and_fires(hazard, utility, consequence, settings, progress)
    danger = hazard.danger
    notes = consequence.notes + (danger.notes if danger else ())
    if not (danger and danger.day.severity):
        notes += (_USUAL_SIZES,)
    warnings = danger.warnings if danger else ()
    return replace(hazard, report=hazard.report + FitReport(notes=notes, warnings=warnings))


def fit_forecast(history: History, settings: Settings, progress: Progress = silent) -> Hazard:
    """The part of `fit_hazard` that needs only the history: the forecast and its draws."""
    calendar, circuits = planning_calendar(history, settings), history.ignitions.shape[1]
    uncertainty, seed = settings.uncertainty, settings.run.seed
    _refuse_too_many_periods(circuits, settings)
    real: dict[Period, Ints] = {}
    if uncertainty.calibration == "history":
        real = held_out(history, calendar, periods_needed(uncertainty.miscoverage))
    training = history.before(next(iter(real)).start) if real else history
    count = len(real) or _calibration_periods(circuits, settings)
    # Too few periods for the miscoverage are better refused before the fit than after it.
    calibration_level(uncertainty, count)

    progress(Step("Fitting the ignition model"))
    fit = chosen_fit(settings.forecast)
    with one_thread():
        model = fit(training, random_generator(_FIXED_SEED, "fit"))
        progress(Step("Simulating the weather"))
        simulator = fit_simulator(training, model.rates, calendar, settings.forecast)
        ahead = simulator.distribution(calendar.period, random_generator(_FIXED_SEED, "weather"))
        if history.hardening:
            ahead = ahead.thinned(history.hardening.share_left_ahead)
        scored = ahead.simulate(0 if real else count, random_generator(seed, "calibration"))
        draws = [_draws(calendar.period, ahead, scored)]
        for period, ignitions in real.items():
            past = simulator.distribution(period, random_generator(_FIXED_SEED, "weather"))
            # The real ignitions are those that fast-trip and hardening left.
            past = past.thinned(training.share_left_in(period))
            draws.append(_draws(period, past, ignitions[None]))

    report = model.report + simulator.report + _held_out_notes(list(real), calendar.kind)
    picked = model.covariates if settings.forecast.covariates is None else ()
    return Hazard(
        period=calendar.period,
        forecast=draws[0].forecast,
        ignition_set=IgnitionSet.of_no_ignitions(circuits),
        miscoverage=1.0,
        secondary_periods=ahead.simulate(SECONDARY_PERIODS, random_generator(seed, "ties")),
        evaluation_periods=ahead.simulate(
            settings.evaluation.periods, random_generator(seed, "evaluation")
        ),
        draws=tuple(draws),
        common_variance=ahead.common_factor.variance,
        level_variance=ahead.common_factor.level_variance,
        report=report + _driver_warnings(history.unknown_drivers.intersection(picked)),
    )


def planning_calendar(history: History, settings: Settings) -> Calendar:
    """The plan's first period: from plan.start, or else the first whole one after the history."""
    plan = settings.plan
    if plan.start is None:
        return Calendar.after(history.end, plan.period, plan.season_months)
    if plan.start <= history.end:
        raise InputError(
            f"plan.start is {plan.start}, inside the history, which ends on {history.end}. Start "
            "the plan later, or set history.end to a day before it. If that is not set, check the "
            "date of the last ignition."
        )
    return Calendar.starting(plan.start, plan.period, plan.season_months)


def _with_days_and_fires(
    hazard: Hazard,
    utility: Utility,
    consequence: Consequence,
    settings: Settings,
    progress: Progress,
) -> Hazard:
    """The hazard with its simulated fires.

    It also gets the danger and its profile, if daily weather covers its dates in an earlier year.
    """
    record, model, past = utility.days, None, []
    if record:
        progress(Step("Fitting the daily danger"))
        model = fit_danger(record, utility.circuits, consequence, settings, utility.history.prior)
        past = like_periods(hazard.period, model.fitted)
    progress(Step("Simulating the fires"))
    simulator_of = partial(
        FireSimulator.of,
        forecast=hazard.forecast,
        common_variance=hazard.common_variance,
        level_variance=hazard.level_variance,
        settings=settings,
        random=random_generator(settings.run.seed, "fires"),
    )
    if not (record and model and past):
        losses = consequence.class_losses()
        simulator = simulator_of(class_losses=losses, past=[hazard.period], fitted=None)
        alike = _like_days(len(losses), hazard.period)
        return replace(hazard, fires=simulator.years([*map(simulator.draw, alike)]))

    day, season = model.day, settings.operations.fire_season_months
    loss, fitted = consequence.weighted(day.large_fire_weight), None
    if day.severity:
        loss = model.mean_severity * day.weighted_by_size.max(axis=1)
        fitted = day.severity, record
    simulator = simulator_of(class_losses=day.by_size, past=past, fitted=fitted)
    profiles, drawn = [], []
    for days in model.blocks(record, span_of(past)):
        profiles.append(DangerProfile.of_days(loss[days.circuits], days, past, season))
        drawn.append(simulator.draw(days))
    profile = DangerProfile.joined(profiles)
    return replace(hazard, profile=profile, danger=model, fires=simulator.years(drawn))


def _like_days(circuits: int, period: Period) -> Iterator[Days]:
    for first in range(0, circuits, _CIRCUITS_IN_A_BLOCK):
        ones = np.ones((period.days, min(_CIRCUITS_IN_A_BLOCK, circuits - first)))
        yield Days(slice(first, first + ones.shape[1]), ones, ones, ones)


def _draws(period: Period, distribution: IgnitionDistribution, scored: Ints) -> Draws:
    for_scales = distribution.simulate(_SCALE_PERIODS, random_generator(_FIXED_SEED, "scales"))
    return Draws(period, distribution.forecast, pack(for_scales), pack(scored))


def _refuse_too_many_periods(circuits: int, settings: Settings) -> None:
    """Refuse a sample that would not fit in memory, with a count for each period and circuit."""
    for key, periods in (
        ("evaluation.periods", settings.evaluation.periods),
        ("uncertainty.calibration_periods", settings.uncertainty.calibration_periods or 0),
    ):
        if periods * circuits > _MOST_SIMULATED_COUNTS:
            raise InputError(
                f"{key} = {periods:,} on {circuits:,} circuits is past the limit of "
                f"{_MOST_SIMULATED_COUNTS:,} simulated counts. Give at most "
                f"{_MOST_SIMULATED_COUNTS // circuits:,}."
            )


def _calibration_periods(circuits: int, settings: Settings) -> int:
    """So many periods that another seed hardly moves the threshold, as far as memory allows."""
    affordable = max(_CALIBRATION_COUNTS // circuits, _LEAST_CALIBRATION_PERIODS)
    return settings.uncertainty.calibration_periods or min(affordable, _MOST_CALIBRATION_PERIODS)


def _held_out_notes(periods: list[Period], kind: str) -> FitReport:
    """Notes on the real periods that were held out to calibrate the set, if there are any."""
    if not periods:
        return FitReport()
    notes = [
        f"The set is calibrated on {len(periods)} real {kind}s, from {periods[0].start} to "
        f"{periods[-1].end}. The forecast uses only the record before them."
    ]
    if kind in ("month", "week"):
        notes.append(f"Coverage holds on average over the {kind}s of the year, not for each.")
    return FitReport(notes=tuple(notes))


def _driver_warnings(unknown_drivers: frozenset[str]) -> FitReport:
    """A warning, if the fit picked covariates that merely happened to be in a file."""
    warning = (
        "The forecast rests on a column that is not known to drive ignitions. The ignition model "
        f"picked {', '.join(sorted(unknown_drivers))}. Name it in forecast.covariates if you can "
        'defend it, or set forecast.candidates = "known".'
    )
    return FitReport(warnings=(warning,) if unknown_drivers else ())
