"""From a utility's record to what planning knows of the period: its hazard and its daily danger."""

from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Floats, one_thread
from planner.common.progress import Progress
from planner.hazard import Hazard
from planner.hazard.consequence import stated_consequence
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import DangerProfile, like_periods
from planner.hazard.fitting import HazardFit, fit_hazard, planning_calendar
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.groups import regions_of
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.hazard.utility import Utility
from planner.planning.expected import pilot_losses
from planner.planning.task import Task, build_task
from planner.settings import Settings


@dataclass(frozen=True)
class Danger:
    model: DangerModel
    profile: DangerProfile


def fit_daily_danger(utility: Utility, settings: Settings, progress: Progress) -> Danger | None:
    """None without daily weather that covers the plan's dates in some earlier year."""
    if (record := utility.days) is None:
        return None
    progress("Fitting the daily danger")
    period = planning_calendar(utility.history, settings).period
    consequence = stated_consequence(utility.circuits, settings)
    with one_thread():
        model = fit_danger(record, utility.circuits, consequence, settings)
        if not (past := like_periods(period, model.fitted)):
            return None
        blocks = model.blocks(record, Period(past[0].start, past[-1].end))
        season = settings.operations.fire_season_months
        return Danger(
            model, DangerProfile.of_weather(model.ignition_loss, blocks, past, period, season)
        )


def fit_period(
    utility: Utility, danger: Danger | None, settings: Settings, progress: Progress
) -> HazardFit:
    """The forecast and the set. Pilot groups are fixed before calibration, so coverage holds."""
    stated = stated_consequence(utility.circuits, settings)
    consequence = (
        danger.model.ignition_loss if danger and settings.is_day_ahead else stated.per_ignition
    )

    def pilot(period: Period, forecast: Floats) -> Floats:
        progress("Making a pilot plan")
        return pilot_losses(
            task_of(utility, _forecast_alone(period, forecast), danger, settings), settings.solver
        )

    regions = regions_of(utility.circuits, settings)
    fitted = fit_hazard(utility.history, consequence, regions, settings, progress, pilot)
    return replace(
        fitted, notes=(*fitted.notes, *stated.notes, *(danger.model.notes if danger else ()))
    )


def task_of(utility: Utility, hazard: Hazard, danger: Danger | None, settings: Settings) -> Task:
    profile = danger.profile if danger else None
    return build_task(utility.circuits, hazard, settings, utility.parts, profile)


def _forecast_alone(period: Period, forecast: Floats) -> Hazard:
    zeros, no_groups = np.zeros(len(forecast), np.int64), np.zeros(0, np.int64)
    empty = IgnitionSet(zeros, zeros, zeros + NO_GROUP, (), no_groups, no_groups)
    return Hazard(period, forecast, empty, 1.0, zeros[None], zeros[None])
