"""The ignition model of a thin record: PG&E's rate for a mile, moved to the record by credibility.

The utility's multiple of PG&E's rate has a gamma prior of mean 1 and shape k. After n ignitions
where that rate gives e, its mean is (k + n) / (k + e): the record's n / e, weighted e / (k + e).
"""

import numpy as np

from planner.common.arrays import Bools, Floats
from planner.common.errors import InputError
from planner.common.text import BORROWED
from planner.hazard.forecast.design import LEAST_MILES, MILES
from planner.hazard.forecast.glm import seasonal_rates
from planner.hazard.forecast.hardening import TIERS
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import Diagnostic, FitReport, FittedModel
from planner.hazard.forecast.periods import DAYS_IN_YEAR
from planner.hazard.forecast.simulator import fitted_ignitions
from planner.hazard.prior import LEVEL_WEIGHT

_LEVEL_RANGE = (0.05, 0.95)
_NO_RECORD = (
    "No ignition record moves it. Years without a fire are evidence too: name a file in "
    "inputs.ignitions, if only a header, and set history.start and history.end."
)
_OPEN_ENDS = (
    "The history is taken to begin or end with an ignition. Years without a fire are evidence "
    "too: set history.start and history.end to the days for which the record is complete."
)


def has_miles(history: History) -> bool:
    return MILES in history.static and bool((history.static[MILES] > 0).any())


def require_miles(history: History) -> None:
    if not has_miles(history):
        raise InputError(
            f"The circuits in scope have {history.ignition_count} ignitions on record, so the "
            f"forecast must start from a rate for each overhead mile, and no circuit has {MILES}. "
            'Add that column to inputs.circuits, or set forecast.model = "rates" and state each '
            "circuit's ignitions per year."
        )


def fit_borrowed(history: History) -> FittedModel:
    from scipy.special import gammaincinv

    require_miles(history)
    miles, yearly = _miles_and_ignitions(history)
    season = np.array(history.prior.season_slopes)
    expected = float(fitted_ignitions(history, seasonal_rates(history, yearly, season)).sum())
    count, years = history.telling_ignitions, history.recorded_days.sum() / DAYS_IN_YEAR
    credibility = _credibility(count, expected)
    level = 1 + credibility * (count / expected - 1) if expected else 1.0

    of_the_years = history.prior.period_variances["year"] / max(years, 1) if expected else 0
    shape = 1 / (1 / (LEVEL_WEIGHT + count) + of_the_years)
    low, high = level * gammaincinv(shape, _LEVEL_RANGE) / shape
    left = history.hardening.share_left_ahead if history.hardening else 1.0
    total = float((yearly * left).sum())
    moved = _NO_RECORD
    if history.has_record:
        moved = (
            f"The utility's own record, of {history.ignition_count} in {years:.1f} years, counts "
            f"for {credibility:.0%} of the estimate."
        )
    warning = (
        f"{BORROWED}the rate of ignitions for each overhead mile, by season, and its scatter. "
        f"That rate gives {total:.2g} a year on these circuits. {moved} So the long-run rate is "
        f"about {level * total:.2g} a year, and with 90% confidence from {low * total:.2g} to "
        f"{high * total:.2g}."
    )
    notes = []
    if unknown := np.count_nonzero(_lacks_miles(history)):
        notes.append(
            f"{MILES} is missing, or 0 in spite of ignitions, on {unknown:,} of {len(miles):,} "
            "circuits. The median stands in."
        )
    if history.has_record and any(history.has_inferred_ends):
        notes.append(_OPEN_ENDS)
    diagnostics = (
        Diagnostic("borrowed_ignitions", expected, "Ignitions that PG&E's rate gives the history"),
        Diagnostic("credibility", credibility, "Weight of the own record against PG&E's rate"),
        Diagnostic("level", level, "The fitted rate as a multiple of PG&E's"),
    )
    report = FitReport(diagnostics=diagnostics, notes=tuple(notes), warnings=(warning,))
    return FittedModel(seasonal_rates(history, level * yearly, season), report)


def _credibility(count: int, expected: float) -> float:
    """The record's weight. A gamma prior has too thin a tail for a utility that burns far more, so
    the level is never put over a standard error below the record's own."""
    usual = expected / (LEVEL_WEIGHT + expected)
    return max(usual, 1 - count**0.5 / (count - expected)) if count > expected else usual


def _lacks_miles(history: History) -> Bools:
    miles = history.static[MILES]
    return np.asarray(np.isnan(miles) | ((miles <= 0) & history.ignitions.any(axis=0)))


def miles_by_tier(history: History) -> tuple[Floats, Floats]:
    """Each circuit's overhead miles, and (circuits, tiers) the share of them in each known tier."""
    static = history.static
    median = np.median(static[MILES][static[MILES] > 0])
    miles = np.maximum(np.where(_lacks_miles(history), median, static[MILES]), LEAST_MILES)
    unknown = np.full(len(miles), np.nan)
    tier = static.get("hftd_tier", unknown)
    whole = np.where(tier == 1, 0, tier)[:, None] == TIERS
    stated = np.column_stack([static.get(f"tier{each}_{MILES}", unknown) for each in TIERS[1:]])
    inside = np.nan_to_num(stated).clip(0)
    inside /= np.maximum(miles, inside.sum(axis=1))[:, None]
    split = np.column_stack([1 - inside.sum(axis=1), inside])
    return miles, np.where(np.isnan(stated).all(axis=1, keepdims=True), whole, split)


def _miles_and_ignitions(history: History) -> tuple[Floats, Floats]:
    """Each circuit's overhead miles, and the ignitions that PG&E's rates give them in a year."""
    miles, shares = miles_by_tier(history)
    rates = history.prior.ignitions_per_mile
    by_tier = shares @ [rates[str(tier)] for tier in TIERS]
    return miles, miles * (by_tier + (1 - shares.sum(axis=1)) * rates["any"])
