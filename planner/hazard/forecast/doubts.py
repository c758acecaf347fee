"""Reasons to doubt a fitted forecast, in plain sentences."""

import math
from collections.abc import Collection, Sequence

from planner.hazard.forecast.model import FittedYear

RECENT_YEARS = 2
# A miss must be both large, and more than chance would give.
LARGE_MISS = 0.2
STANDARD_DEVIATIONS = 3.0


def recent_miss(years: Sequence[FittedYear]) -> list[str]:
    """If the fit is far from the last year's ignitions, or from the last two years' together."""
    for count in range(min(RECENT_YEARS, len(years) - 1), 0, -1):
        recent = years[-count:]
        observed = sum(year.observed_ignitions for year in recent)
        fitted = sum(year.fitted_ignitions for year in recent)
        miss = abs(observed - fitted)
        if miss > max(LARGE_MISS * fitted, STANDARD_DEVIATIONS * math.sqrt(fitted)):
            cure = (
                "be too high. Check that the record is complete, and state what has changed with "
                "inputs.built or the column fast_trip_since"
                if observed < fitted
                else "be too low. Check whether reporting has changed"
            )
            when = " and ".join(str(year.year) for year in recent)
            return [
                f"The model gives {fitted:,.0f} ignitions for {when}, and the record has "
                f"{observed:,}, so the forecast may {cure}, or set a later history.start."
            ]
    return []


def stray_covariates(chosen: Collection[str], strays: Collection[str]) -> list[str]:
    """If the fit picked a column that merely happened to be in a file."""
    if not (picked := sorted(set(chosen) & set(strays))):
        return []
    return [
        f"The ignition model picked {', '.join(picked)}, which is not known to drive ignitions. "
        'Name it in forecast.covariates if you can defend it, or set forecast.candidates = "known".'
    ]
