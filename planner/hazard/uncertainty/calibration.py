"""Split conformal calibration of the grouped set, and Theorem 1's allowance for dependence."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.groups import Groups
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet, round_inward
from planner.hazard.uncertainty.score import Scale, Score
from planner.settings import UncertaintySettings

Basis = Literal["simulated", "observed"]


@dataclass(frozen=True)
class Intervals:
    """Unrounded bounds, `centre ± threshold × scale` cut off at zero."""

    centre: Floats
    scale: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Calibration:
    """How the set's bounds came about."""

    basis: Basis
    """Whether the calibration periods were simulated or real."""
    scores: Floats
    """(periods,) Each calibration period's largest scaled residual; real ones in date order."""
    rank: int
    """The threshold is the rank-th smallest score, counting from 1."""
    threshold: float
    circuits: Intervals
    groups: Intervals
    """The groups' bounds, in the order of the set's `group_ids`."""
    is_widened: bool
    """Whether some bounds held no whole scenario and were rounded outward."""
    notes: tuple[str, ...]
    """Plain sentences on the circuits that are in no group, and on any widening."""


def conformal_rank(periods: int, miscoverage: float | Fraction) -> int:
    """The threshold's rank, ⌈(1 - α)(m + 1)⌉, exactly: in floats, (1 - 0.7) × 10 rounds up to 4."""
    return math.ceil((1 - Fraction(str(miscoverage))) * (periods + 1))


def conformal_threshold(scores: Floats, miscoverage: float) -> float:
    """The score that a further one, exchangeable with these, exceeds with a chance of at most α."""
    require_enough_periods(len(scores), miscoverage)
    return float(np.sort(scores)[conformal_rank(len(scores), miscoverage) - 1])


def periods_needed(miscoverage: float) -> int:
    """The fewest calibration periods among which the conformal rank exists."""
    return math.ceil(1 / Fraction(str(miscoverage))) - 1


def require_enough_periods(periods: int, miscoverage: float) -> None:
    if periods < (needed := periods_needed(miscoverage)):
        raise InputError(
            f"uncertainty.miscoverage = {miscoverage} needs at least {needed} calibration periods, "
            f"and there are {periods}. Raise uncertainty.calibration_periods or the miscoverage."
        )


def calibration_level(settings: UncertaintySettings, periods: int) -> float:
    """The miscoverage to calibrate at. Refuses too few periods for it."""
    if settings.has_mixing_correction:
        return corrected_miscoverage(settings.miscoverage, periods, settings.mixing_sum)
    require_enough_periods(periods, settings.miscoverage)
    return settings.miscoverage


def calibrate(
    score: Score, scores: Floats, forecast: Floats, miscoverage: float, basis: Basis
) -> tuple[IgnitionSet, Calibration]:
    """The scenarios around `forecast` that score no worse than the calibration periods allow."""
    threshold = conformal_threshold(scores, miscoverage)
    rank = conformal_rank(len(scores), miscoverage)
    circuits = _intervals(forecast, score.circuit_scale, threshold)
    groups = _intervals(score.groups.sums(forecast), score.group_scale, threshold)
    ignition_set, is_widened = _whole_set(score.groups, circuits, groups)
    notes = []
    if ungrouped := np.count_nonzero(score.groups.group_of == NO_GROUP):
        notes.append(f"No region is given for {ungrouped:,} of the circuits; they are in no group.")
    if is_widened:
        notes.append("Some bounds held no whole number of ignitions, and were rounded outward.")
    return ignition_set, Calibration(
        basis, scores, rank, threshold, circuits, groups, is_widened, tuple(notes)
    )


def set_within(
    groups: Groups, forecast: Floats, circuit_reach: Floats | float, group_reach: float
) -> IgnitionSet:
    """The whole scenarios that lie within so many ignitions of the forecast."""
    circuits = _intervals(forecast, Scale(), circuit_reach)
    return _whole_set(groups, circuits, _intervals(groups.sums(forecast), Scale(), group_reach))[0]


def _intervals(centre: Floats, scale: Scale, threshold: Floats | float) -> Intervals:
    unit = scale.at(centre)
    reach = threshold * unit
    return Intervals(centre, unit, np.maximum(centre - reach, 0), centre + reach)


def _whole_set(groups: Groups, circuits: Intervals, sums: Intervals) -> tuple[IgnitionSet, bool]:
    """The set with whole bounds, and whether any of them was rounded outward.

    Bounds are rounded inward, which loses no whole scenario, and outward wherever that leaves none.
    A group rounded outward with all its circuits holds some rounding of the forecast.
    """
    lower, upper = round_inward(circuits.lower, circuits.upper)
    is_empty = lower > upper
    lower, upper = _rounded(circuits, is_empty)
    inward = IgnitionSet(
        lower, upper, groups.group_of, groups.ids, *round_inward(sums.lower, sums.upper)
    )
    is_empty_group = inward.empty_groups()
    is_empty |= np.isin(groups.group_of, np.flatnonzero(is_empty_group))
    lower, upper = _rounded(circuits, is_empty)
    group_lower, group_upper = _rounded(sums, is_empty_group)
    whole = replace(
        inward, lower=lower, upper=upper, group_lower=group_lower, group_upper=group_upper
    )
    return whole, bool(is_empty.any())


def _rounded(intervals: Intervals, is_outward: Bools) -> tuple[Ints, Ints]:
    return round_inward(
        np.where(is_outward, np.floor(intervals.lower), intervals.lower),
        np.where(is_outward, np.ceil(intervals.upper), intervals.upper),
    )


def mixing_epsilon(periods: int, mixing_sum: float = 0.0) -> float:
    """Theorem 1's ε: coverage is at least 1 - α - ε if the mixing coefficients sum to at most Γ."""
    return 2 * math.cbrt((3 + 8 * mixing_sum) * (3 + math.log2(periods) / 2) ** 2 / periods)


def corrected_miscoverage(miscoverage: float, periods: int, mixing_sum: float) -> float:
    """The miscoverage α - ε. Refused if no score lies that high, as the set then has no bounds."""

    def has_rank(count: int) -> bool:
        return (miscoverage - mixing_epsilon(count, mixing_sum)) * (count + 1) > 1

    epsilon = mixing_epsilon(periods, mixing_sum)
    if not has_rank(periods):
        needed = 1 + bisect_left(range(1, 2**62), True, key=has_rank)
        raise InputError(
            f"uncertainty.has_mixing_correction takes epsilon = {epsilon:.3g} from a miscoverage "
            f"of {miscoverage}, which needs at least {needed:,} calibration periods, and there are "
            f"{periods:,}. Raise uncertainty.calibration_periods or the miscoverage, or turn the "
            "correction off."
        )
    return miscoverage - epsilon
