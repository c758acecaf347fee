"""From a utility's record to the period's daily danger, forecast and draws. No limit enters."""

from dataclasses import replace

from planner.common.arrays import Ints, one_thread
from planner.common.errors import InputError
from planner.common.progress import Progress, silent
from planner.hazard import SECONDARY_PERIODS, Hazard
from planner.hazard.consequence import Consequence, stated_consequence
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import DangerProfile, like_periods
from planner.hazard.draws import Draws, pack, random_generator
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
_FIXED_SEED = 0
"""The seed of the draws that only estimate a mean or a scale, which run.seed must not move."""


def fit_hazard(utility: Utility, settings: Settings, progress: Progress = silent) -> Hazard:
    """The hazard of the plan's first period, with a set that is yet to be calibrated."""
    consequence = stated_consequence(utility.circuits, settings)
    danger, profile = _fit_daily_danger(utility, consequence, settings, progress)
    hazard = fit_forecast(utility.history, settings, progress)
    report = hazard.report + FitReport(notes=consequence.notes + (danger.notes if danger else ()))
    return replace(hazard, profile=profile, danger=danger, report=report)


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

    progress("Fitting the ignition model")
    fit = chosen_fit(settings.forecast)
    with one_thread():
        model = fit(training, random_generator(_FIXED_SEED, "fit"))
        progress("Simulating the weather")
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
            "the plan later, or set history.end to a day before it."
        )
    return Calendar.starting(plan.start, plan.period, plan.season_months)


def _fit_daily_danger(
    utility: Utility, consequence: Consequence, settings: Settings, progress: Progress
) -> tuple[DangerModel, DangerProfile] | tuple[None, None]:
    """The danger and its profile, if daily weather covers the plan's dates in some earlier year."""
    if (record := utility.days) is None:
        return None, None
    progress("Fitting the daily danger")
    period = planning_calendar(utility.history, settings).period
    with one_thread():
        model = fit_danger(record, utility.circuits, consequence, settings)
        if not (past := like_periods(period, model.fitted)):
            return None, None
        blocks = model.blocks(record, Period(past[0].start, past[-1].end))
        season = settings.operations.fire_season_months
        return model, DangerProfile.of_weather(model.ignition_loss, blocks, past, period, season)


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
        f"The ignition model picked {', '.join(sorted(unknown_drivers))}, which is not known to "
        "drive ignitions. Name it in forecast.covariates if you can defend it, or set "
        'forecast.candidates = "known".'
    )
    return FitReport(warnings=(warning,) if unknown_drivers else ())
