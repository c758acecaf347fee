"""From the history to the planning period's forecast, uncertainty set and simulated periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from planner.common.arrays import Floats, Ints, one_thread
from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.hazard import Hazard
from planner.hazard.draws import random_generator
from planner.hazard.forecast.history import History, Holdout, hold_out
from planner.hazard.forecast.model import (
    Agreement,
    Coefficient,
    Diagnostic,
    recent_miss,
    stray_covariates,
)
from planner.hazard.forecast.periods import Calendar, Period
from planner.hazard.uncertainty.calibration import (
    Calibration,
    calibrate,
    corrected_miscoverage,
    periods_needed,
    require_enough_periods,
)
from planner.hazard.uncertainty.comparison import comparison_sets
from planner.hazard.uncertainty.groups import Groups, chosen_groups, paper_groups
from planner.hazard.uncertainty.ignition_set import NO_GROUP
from planner.hazard.uncertainty.score import Score, chosen_score
from planner.settings import Settings, UncertaintySettings

if TYPE_CHECKING:
    from planner.hazard.forecast.simulator import IgnitionDistribution, Simulator

_MOST_SIMULATED_COUNTS = 100_000_000
SECONDARY_PERIODS = 100
SCALE_PERIODS = 200
_FIXED = 0
"""The seed of the draws that only estimate a mean or a scale, which run.seed must not move."""
_MOST_CALIBRATION_PERIODS, _LEAST_CALIBRATION_PERIODS, _CALIBRATION_COUNTS = 10_000, 1000, 10**7
_PAPERS_PERIODS = 200

Pilot = Callable[[Period, Floats], Floats]
"""From the period and the forecast to each circuit's loss from one ignition under a pilot plan."""


@dataclass(frozen=True)
class HazardFit:
    """All that planning needs to know about the ignitions to come. Circuits are as in History."""

    hazard: Hazard
    calibration: Calibration
    coefficients: tuple[Coefficient, ...]
    diagnostics: tuple[Diagnostic, ...]
    agreement: Agreement
    notes: tuple[str, ...]
    """Plain sentences on what was dropped, filled in or widened."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Sample:
    """The calibration periods, what was forecast for them, and their scores."""

    ignitions: Ints
    forecasts: Floats
    scores: Floats


def fit_hazard(
    history: History,
    consequence: Floats,
    regions: Sequence[str | None],
    settings: Settings,
    progress: Progress,
    pilot: Pilot | None = None,
) -> HazardFit:
    """Fit, forecast, calibrate and simulate for the plan's first period."""
    calendar = planning_calendar(history, settings)
    _refuse_too_many_periods(len(consequence), settings)
    holdout = _real_periods(history, calendar, settings)
    training = holdout.training if holdout else history
    uncertainty, seed = settings.uncertainty, settings.run.seed
    count = len(holdout.periods) if holdout else _calibration_periods(len(consequence), uncertainty)
    level = _level(uncertainty, count)

    progress("Fitting the ignition model")
    # statsmodels and SciPy take seconds to import.
    from planner.hazard.forecast.choices import chosen_fit
    from planner.hazard.forecast.simulator import fit_simulator

    fit = chosen_fit(settings.forecast)
    with one_thread():
        model = fit(training, random_generator(_FIXED, "fit"))
        progress("Simulating the weather")
        simulator = fit_simulator(training, model.rates, calendar, settings.forecast)
        distribution = simulator.distribution(calendar.period, random_generator(_FIXED, "weather"))
        if history.hardening:
            distribution = distribution.thinned(history.hardening.share_left_ahead)
        forecast = distribution.forecast
        is_piloted = uncertainty.groups == "pilot"
        loss = pilot(calendar.period, forecast) if pilot and is_piloted else None
        progress("Calibrating the uncertainty set")
        random = random_generator(seed, "groups")
        groups = chosen_groups(uncertainty, consequence, forecast, regions, random, loss)
        score = _score(distribution, groups, settings)
        sample = (
            _real_sample(simulator, holdout, groups, settings)
            if holdout
            else _simulated_sample(distribution, score, count, seed)
        )

    ignition_set, calibration = calibrate(
        score, sample.scores, forecast, level, "observed" if holdout else "simulated"
    )
    rivals = paper_groups(uncertainty, regions, random_generator(seed, "groups"))
    is_stated = holdout or uncertainty.calibration_periods
    compared = sample.ignitions[
        : None if is_stated else max(_PAPERS_PERIODS, periods_needed(level))
    ]
    hazard = Hazard(
        calendar.period,
        forecast,
        ignition_set,
        uncertainty.miscoverage,
        distribution.simulate(SECONDARY_PERIODS, random_generator(seed, "ties")),
        distribution.simulate(settings.evaluation.periods, random_generator(seed, "evaluation")),
        comparison_sets(compared, sample.forecasts, forecast, level, *rivals),
    )
    diagnostics = (*model.diagnostics, *simulator.diagnostics)
    notes = (*model.notes, *simulator.notes, *_notes(calendar, holdout, groups, calibration))
    picked = model.covariates if settings.forecast.covariates is None else ()
    warnings = (*recent_miss(simulator.agreement.years), *stray_covariates(picked, history.strays))
    return HazardFit(
        hazard, calibration, model.coefficients, diagnostics, simulator.agreement, notes, warnings
    )


def planning_calendar(history: History, settings: Settings) -> Calendar:
    plan = settings.plan
    if plan.start is None:
        return Calendar.after(history.end, plan.period, plan.season_months)
    if plan.start <= history.end:
        raise InputError(
            f"plan.start is {plan.start}, inside the history, which ends on {history.end}. Start "
            "the plan later, or set history.end to a day before it."
        )
    return Calendar.starting(plan.start, plan.period, plan.season_months)


def _refuse_too_many_periods(circuits: int, settings: Settings) -> None:
    """A sample is held whole in memory, with a count for each period and circuit."""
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


def _real_periods(history: History, calendar: Calendar, settings: Settings) -> Holdout | None:
    uncertainty = settings.uncertainty
    if uncertainty.calibration == "history":
        return hold_out(history, calendar, periods_needed(uncertainty.miscoverage))
    return None


def _calibration_periods(circuits: int, uncertainty: UncertaintySettings) -> int:
    """Enough that another seed hardly moves the threshold, as far as time and memory allow."""
    affordable = max(_CALIBRATION_COUNTS // circuits, _LEAST_CALIBRATION_PERIODS)
    return uncertainty.calibration_periods or min(affordable, _MOST_CALIBRATION_PERIODS)


def _level(uncertainty: UncertaintySettings, periods: int) -> float:
    """The miscoverage to calibrate at. Too few periods for it are refused before the fit."""
    if uncertainty.has_mixing_correction:
        return corrected_miscoverage(uncertainty.miscoverage, periods, uncertainty.mixing_sum)
    require_enough_periods(periods, uncertainty.miscoverage)
    return uncertainty.miscoverage


def _simulated_sample(
    distribution: "IgnitionDistribution", score: Score, count: int, seed: int
) -> _Sample:
    periods = distribution.simulate(count, random_generator(seed, "calibration"))
    return _Sample(periods, distribution.forecast, score.of(periods, distribution.forecast))


def _real_sample(
    simulator: "Simulator", holdout: Holdout, groups: Groups, settings: Settings
) -> _Sample:
    """Each real period gets the forecast and the scales that it would have had if it were planned.

    A score then means the same in January as in August.
    """
    forecasts, scores = [], []
    for period, ignitions in zip(holdout.periods, holdout.ignitions, strict=True):
        past = simulator.distribution(period, random_generator(_FIXED, "weather"))
        # Its real ignitions are those that fast-trip and hardening left.
        past = past.thinned(holdout.training.share_left_in(period))
        forecasts.append(past.forecast)
        scores.append(_score(past, groups, settings).of(ignitions, past.forecast))
    return _Sample(holdout.ignitions, np.array(forecasts), np.array(scores))


def _score(distribution: "IgnitionDistribution", groups: Groups, settings: Settings) -> Score:
    periods = distribution.simulate(SCALE_PERIODS, random_generator(_FIXED, "scales"))
    return chosen_score(settings.uncertainty, groups, periods, distribution.forecast)


def _notes(
    calendar: Calendar, holdout: Holdout | None, groups: Groups, calibration: Calibration
) -> list[str]:
    notes = []
    if holdout:
        periods, kind = holdout.periods, calendar.kind
        notes.append(
            f"The set is calibrated on {len(periods)} real {kind}s, from {periods[0].start} to "
            f"{periods[-1].end}. The forecast uses only the record before them."
        )
        if kind in ("month", "week"):
            notes.append(f"Coverage holds on average over the {kind}s of the year, not for each.")
    if ungrouped := np.count_nonzero(groups.group_of == NO_GROUP):
        notes.append(f"No region is given for {ungrouped:,} of the circuits; they are in no group.")
    if calibration.is_widened:
        notes.append("Some bounds held no whole number of ignitions, and were rounded outward.")
    return notes
