"""Calibration as in the paper's experiments, where each period's forecast knows its weather."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.uncertainty.calibration import calibrate
from planner.hazard.uncertainty.comparison import ComparisonSet, comparison_sets
from planner.hazard.uncertainty.groups import chosen_groups, paper_groups
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.hazard.uncertainty.score import chosen_score
from planner.settings import UncertaintySettings


@dataclass(frozen=True)
class Record:
    """Ignitions and their forecasts by period and circuit: training, calibration, and one test."""

    ignitions: Ints
    forecasts: Floats
    training_periods: int


def sets_for_last_period(
    record: Record,
    consequence: Floats,
    regions: Sequence[str | None],
    settings: UncertaintySettings,
    random: np.random.Generator,
) -> tuple[IgnitionSet, dict[str, ComparisonSet]]:
    """The settings' own set and the paper's. Groups and scales come from the training periods."""
    training, calibrating = slice(record.training_periods), slice(record.training_periods, -1)
    usual = record.forecasts[training].mean(axis=0)
    groups = chosen_groups(settings, consequence, usual, regions, random)
    score = chosen_score(settings, groups, record.ignitions[training], record.forecasts[training])
    sample = record.ignitions[calibrating], record.forecasts[calibrating]
    forecast, level = record.forecasts[-1], settings.miscoverage
    own, _ = calibrate(score, score.of(*sample), forecast, level, "simulated")
    return own, comparison_sets(*sample, forecast, level, *paper_groups(settings, regions, random))
