"""The paper's five sets, beside which the run's own is judged."""

from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.uncertainty.calibration import conformal_rank, conformal_threshold, set_within
from planner.hazard.uncertainty.groups import Groups
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.hazard.uncertainty.score import Score


@dataclass(frozen=True)
class ComparisonSet:
    """One of the paper's sets."""

    ignition_set: IgnitionSet
    is_saturated: bool = False
    """Whether the periods were too few for its level, so that its bounds are the largest seen."""


def comparison_sets(
    periods: Ints,
    period_forecasts: Floats,
    forecast: Floats,
    miscoverage: float,
    random_groups: Groups,
    fixed_groups: Groups | None,
) -> dict[str, ComparisonSet]:
    """Each set around `forecast`, from the calibration periods and what was forecast for them."""
    residuals = np.abs(periods - period_forecasts)
    no_groups = Groups((), np.full(len(forecast), NO_GROUP))
    sets = {}
    for name, method in [
        ("confidence_interval", _confidence_interval),
        ("bonferroni", _bonferroni),
        ("max_rank", _max_rank),
    ]:
        reach, is_saturated = method(residuals, miscoverage)
        sets[name] = ComparisonSet(set_within(no_groups, forecast, reach, 0.0), is_saturated)
    for name, groups in [("fixed_groups", fixed_groups), ("random_groups", random_groups)]:
        if groups is not None:
            scores = Score(groups).of(periods, period_forecasts)
            threshold = conformal_threshold(scores, miscoverage)
            sets[name] = ComparisonSet(set_within(groups, forecast, threshold, threshold))
    return sets


def _confidence_interval(residuals: Floats, miscoverage: float) -> tuple[Floats, bool]:
    """Each circuit's 1 - α/n quantile, were its absolute residuals normal."""
    periods, circuits = residuals.shape
    deviate = -NormalDist().inv_cdf(miscoverage / circuits)
    spread = residuals.std(axis=0, ddof=min(1, periods - 1))
    return np.maximum(residuals.mean(axis=0) + deviate * spread, 0), False


def _bonferroni(residuals: Floats, miscoverage: float) -> tuple[Floats, bool]:
    """Each circuit's conformal quantile at α/n."""
    periods, circuits = residuals.shape
    rank = conformal_rank(periods, Fraction(str(miscoverage)) / circuits)
    return np.sort(residuals, axis=0)[min(rank, periods) - 1], rank > periods


def _max_rank(residuals: Floats, miscoverage: float) -> tuple[Floats, bool]:
    """Each circuit's residual at the conformal quantile of the periods' largest ranks."""
    ordered = np.sort(residuals, axis=0)
    # Equal residuals share their lowest rank, the first at which the bound admits them.
    ranks = 1 + np.array([*map(np.searchsorted, ordered.T, residuals.T)])
    rank = int(conformal_threshold(ranks.max(axis=0), miscoverage))
    return ordered[rank - 1], rank == len(residuals)
