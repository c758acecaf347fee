"""Work that is already built, and how a circuit's risk splits between its tiers."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.common.arrays import Dates, Floats, Ints

TIERS = (0, 2, 3)
# An ignition on a line that is stated to be perfectly safe would be infinitely surprising.
LEAST_SHARE_LEFT = 0.01
# Each tier starts from the common rate, with the weight of this many ignitions.
PRIOR_IGNITIONS = 20.0
_ROUNDS = 500


@dataclass(frozen=True)
class Hardening:
    """Covering and burying in the past. Rates are fitted for the line as it was before any."""

    years: Ints
    prevented: Floats
    """(years, circuits) The share of the bare line's ignitions that each year's work prevents."""
    known_until: date | None = None
    """The day up to which a forecast knows the work. None if it knows all of it."""

    def share_left(self, starts: Dates, days: Ints) -> Floats:
        """(spans, circuits) The share of ignitions not prevented, in the middle of each span."""
        return self._left(_share_built(self.years, starts + days // 2))

    @property
    def share_left_today(self) -> Floats:
        """(circuits,) The share of ignitions not prevented, with all of the work in place."""
        return self._left(np.ones(len(self.years)))

    @property
    def share_left_ahead(self) -> Floats:
        """(circuits,) The share of ignitions not prevented in the period that is forecast."""
        if self.known_until is None:
            return self.share_left_today
        day = np.array([self.known_until], dtype="datetime64[D]")
        return self._left(_share_built(self.years, day)[0])

    def _left(self, built: Floats) -> Floats:
        return np.asarray(np.maximum(1 - built @ self.prevented, LEAST_SHARE_LEFT))


def _share_built(years: Ints, days: Dates) -> Floats:
    """(days, years) How much of each year's work is in place, if built evenly through the year."""
    first, following = ((years - 1970 + later).astype("datetime64[Y]") for later in (0, 1))
    length = following.astype("datetime64[D]") - first
    return np.asarray(np.clip((days[:, None] - first) / length, 0, 1))


def relative_tier_rates(miles: Floats, ignitions: Floats) -> Floats:
    """(tiers,) Ignitions per mile over the common rate, from circuits' miles by tier and counts.

    Counts are Poisson about `miles @ rates`. Expectation-maximization shares each circuit's
    ignitions among its tiers, and a gamma prior shrinks each tier toward the common rate.
    """
    has_miles = miles.sum(axis=1) > 0
    miles, ignitions = miles[has_miles], ignitions[has_miles]
    rates = np.ones(miles.shape[1])
    if not ignitions.any():
        return rates
    expected = miles.sum(axis=0) * ignitions.sum() / miles.sum()
    for _ in range(_ROUNDS):
        shared = rates * ((ignitions / (miles @ rates)) @ miles)
        rates = (shared + PRIOR_IGNITIONS) / (expected + PRIOR_IGNITIONS)
    return rates
