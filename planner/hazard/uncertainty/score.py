"""The nonconformity score: the largest scaled residual over circuits and groups."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.uncertainty.groups import Groups
from planner.settings import UncertaintySettings

# Keeps one ignition on a circuit with a forecast near zero from setting everyone's bounds.
VARIANCE_FLOOR = 0.25


@dataclass(frozen=True)
class Scale:
    """The unit in which one block's residuals are measured: the circuits', or the groups'."""

    constant: float = 1.0
    grows_with_forecast: bool = False

    def at(self, centre: Floats) -> Floats:
        if self.grows_with_forecast:
            return self.constant * np.sqrt(centre + VARIANCE_FLOOR)
        return np.full_like(centre, self.constant)

    def largest_residual(self, outcomes: Floats, centre: Floats) -> Floats:
        return np.asarray((np.abs(outcomes - centre) / self.at(centre)).max(axis=-1, initial=0.0))


@dataclass(frozen=True)
class Score:
    """A period's largest residual. With the default scales, it is the paper's absolute score."""

    groups: Groups
    circuit_scale: Scale = Scale()
    group_scale: Scale = Scale()

    def of(self, periods: Ints, forecast: Floats) -> Floats:
        """The score of each period, a row of ignitions by circuit."""
        outcomes, sums = periods.astype(np.float64), self.groups.sums
        return np.maximum(
            self.circuit_scale.largest_residual(outcomes, forecast),
            self.group_scale.largest_residual(sums(outcomes), sums(forecast)),
        )


def chosen_score(
    settings: UncertaintySettings, groups: Groups, periods: Ints, forecast: Floats
) -> Score:
    """The score that the settings ask for. `periods` set its scales, and must not calibrate it.

    In the scaled score, the circuits' and the groups' largest residuals are 1 in a median period.
    """
    if settings.score == "absolute":
        return Score(groups)
    outcomes = periods.astype(np.float64)
    return Score(
        groups,
        _median_scale(outcomes, forecast),
        _median_scale(groups.sums(outcomes), groups.sums(forecast)),
    )


def _median_scale(outcomes: Floats, centre: Floats) -> Scale:
    largest = Scale(grows_with_forecast=True).largest_residual(outcomes, centre)
    return Scale(float(np.median(largest)) or 1.0, grows_with_forecast=True)
