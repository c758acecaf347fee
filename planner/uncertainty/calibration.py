"""Split conformal calibration of the grouped set."""

from dataclasses import dataclass
from typing import Literal

from planner.arrays import Floats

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
    miscoverage: float
    scores: Floats
    """(periods,) Each calibration period's largest scaled residual; real ones in date order."""
    rank: int
    """The threshold is the rank-th smallest score, counting from 1."""
    threshold: float
    epsilon: float
    """Theorem 1's allowance for dependence between periods, at its most hopeful (Γ = 0)."""
    circuits: Intervals
    groups: Intervals
    """In the order of the set's `group_ids`."""
    is_widened: bool
    """Whether some bounds held no whole scenario and were rounded outward."""
