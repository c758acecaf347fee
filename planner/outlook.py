"""From the history to the planning period's forecast, uncertainty set and simulated periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from planner.arrays import Floats, Ints
from planner.forecast.history import History
from planner.forecast.holdout import Holdout, hold_out
from planner.forecast.periods import Calendar, Period
from planner.forecast.report import Coefficient, Diagnostic
from planner.forecast.streams import stream
from planner.settings import Settings
from planner.uncertainty.calibration import (
    Calibration,
    calibrate,
    periods_needed,
    require_enough_periods,
)
from planner.uncertainty.groups import Groups, consequence_groups, random_groups, region_groups
from planner.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.uncertainty.score import Score, scaled_score

if TYPE_CHECKING:
    from planner.forecast.simulator import Prospect, Simulator

TIE_PERIODS = 100
SCALE_PERIODS = 200
CONSEQUENCE_GROUPS = 10
RANDOM_GROUPS = 5


@dataclass(frozen=True)
class Outlook:
    """All that planning needs to know about the ignitions to come. Circuits are as in History."""

    period: Period
    forecast: Floats
    """(circuits,) Expected ignitions in the period."""
    coefficients: tuple[Coefficient, ...]
    diagnostics: tuple[Diagnostic, ...]
    notes: tuple[str, ...]
    """Plain sentences on what was dropped, filled in or widened."""
    ignition_set: IgnitionSet
    calibration: Calibration
    tie_periods: Ints
    """(100, circuits) Simulated periods for choosing among plans of like worst case."""
    evaluation_periods: Ints
    """(periods, circuits) Simulated periods that nothing else has seen, for scoring plans."""


def build_outlook(
    history: History,
    consequence: Floats,
    regions: Sequence[str | None],
    settings: Settings,
    progress: Callable[[str], None],
) -> Outlook:
    """Fit, forecast, calibrate and simulate for the period after the history."""
    calendar = Calendar.after(history.end, settings.plan.period, settings.plan.season_months)
    holdout = _real_periods(history, calendar, settings)
    training = holdout.training if holdout else history
    seed = settings.run.seed

    progress("Fitting the ignition model")
    # statsmodels and SciPy take seconds to import. SciPy's BLAS must be loaded to be limited.
    from planner.forecast.glm import fit_glm
    from planner.forecast.simulator import fit_simulator

    # The order of a threaded sum, and so its last digits, would depend on the machine's cores.
    with threadpool_limits(1):
        model = fit_glm(training, settings.forecast.covariates, stream(seed, "fit"))
        progress("Simulating the weather")
        components = settings.forecast.weather_components
        simulator = fit_simulator(training, model.rates, calendar, components)
        prospect = simulator.prospect(calendar.period, stream(seed, "weather"))
        progress("Calibrating the uncertainty set")
        groups = _groups(prospect.forecast, consequence, regions, settings)
        ignition_set, calibration = _calibrate(simulator, prospect, groups, holdout, settings)

    return Outlook(
        period=calendar.period,
        forecast=prospect.forecast,
        coefficients=model.coefficients,
        diagnostics=(*model.diagnostics, *simulator.diagnostics),
        notes=(*model.notes, *simulator.notes, *_notes(calendar, holdout, groups, calibration)),
        ignition_set=ignition_set,
        calibration=calibration,
        tie_periods=prospect.simulate(TIE_PERIODS, stream(seed, "ties")),
        evaluation_periods=prospect.simulate(
            settings.evaluation.periods, stream(seed, "evaluation")
        ),
    )


def _real_periods(history: History, calendar: Calendar, settings: Settings) -> Holdout | None:
    """The held-out periods, if any. Too few periods of either kind are refused before the fit."""
    uncertainty = settings.uncertainty
    if uncertainty.calibration == "history":
        return hold_out(history, calendar, periods_needed(uncertainty.miscoverage))
    require_enough_periods(uncertainty.calibration_periods, uncertainty.miscoverage)
    return None


def _groups(
    forecast: Floats, consequence: Floats, regions: Sequence[str | None], settings: Settings
) -> Groups:
    kind, count = settings.uncertainty.groups, settings.uncertainty.group_count
    if kind == "region":
        return region_groups(regions)
    if kind == "random":
        random = stream(settings.run.seed, "groups")
        return random_groups(len(forecast), count or RANDOM_GROUPS, random)
    return consequence_groups(consequence, forecast, count or CONSEQUENCE_GROUPS)


def _calibrate(
    simulator: "Simulator",
    prospect: "Prospect",
    groups: Groups,
    holdout: Holdout | None,
    settings: Settings,
) -> tuple[IgnitionSet, Calibration]:
    uncertainty, seed, forecast = settings.uncertainty, settings.run.seed, prospect.forecast
    score = _score(prospect, groups, settings)
    if holdout is None:
        periods = prospect.simulate(uncertainty.calibration_periods, stream(seed, "calibration"))
        scores = score.of(periods, forecast)
        return calibrate(score, scores, forecast, uncertainty.miscoverage, "simulated")
    # Each real period gets the forecast and the scales that it would have had if it were planned,
    # so that a score means the same in January as in August.
    scores = np.empty(len(holdout.periods))
    for index, period in enumerate(holdout.periods):
        past = simulator.prospect(period, stream(seed, "weather"))
        scores[index] = _score(past, groups, settings).of(holdout.ignitions[index], past.forecast)
    return calibrate(score, scores, forecast, uncertainty.miscoverage, "observed")


def _score(prospect: "Prospect", groups: Groups, settings: Settings) -> Score:
    if settings.uncertainty.score == "absolute":
        return Score(groups)
    periods = prospect.simulate(SCALE_PERIODS, stream(settings.run.seed, "scales"))
    return scaled_score(groups, periods, prospect.forecast)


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
