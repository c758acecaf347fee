"""Fit what a utility with a thin record borrows, and write it to planner/hazard/prior.toml.

    planner refresh CONFIG --warehouse WAREHOUSE --set "scope.hftd_tiers=[]"
    python -m scripts.fit_prior CONFIG WAREHOUSE

CONFIG names PG&E's circuits, with their tiers and divisions, its ignitions, and daily weather.
"""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path

import duckdb
import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.consequence import UNKNOWN_SIZE
from planner.hazard.danger.fitted_days import FittedDays
from planner.hazard.danger.rate import fit_terms
from planner.hazard.danger.severity import fit_severity
from planner.hazard.forecast.borrowed import miles_by_tier
from planner.hazard.forecast.glm import fit_seasons, seasonal_rates
from planner.hazard.forecast.hardening import TIERS, relative_tier_rates
from planner.hazard.forecast.periods import DAYS_IN_YEAR, Calendar, days_within
from planner.hazard.forecast.variation import excess_variance
from planner.hazard.prior import PRIOR_FILE, Prior
from planner.hazard.utility import Utility
from planner.settings import PeriodKind
from planner.settings.config import load_settings
from planner.tables.utility import read_whole_utility

# No term of the calendar, which is California's, nor one that needs a wide network of stations.
RATE_TERMS = ("deficit", "dryness", "wind", "high_wind", "past_rain", "past_deficit")
SEVERITY_TERMS = ("dryness", "wind", "dry_wind")
KINDS: tuple[PeriodKind, ...] = ("year", "season", "month", "week")
SEASON_MONTHS = (6, 7, 8, 9, 10, 11)
_HEADING = """\
# Written by scripts/fit_prior.py, and explained in docs/forecast.md. Fitted to {ignitions:,}
# ignitions on {circuits:,} circuits of Pacific Gas and Electric (PG&E), from {first} to {last}.
# The ignitions are PG&E's reports to the California Public Utilities Commission, as matched to
# circuits by Warner et al. The circuits are PG&E's table of 2023, and the weather is CALMAC's.

"""


def fit_prior(utility: Utility) -> Prior:
    history, record = utility.history, utility.days
    assert record, "the prior needs daily weather"
    observed = history.ignitions[history.recorded_days > 0].sum(axis=0).astype(float)
    miles, shares = miles_by_tier(history)
    years = history.recorded_days.sum() / DAYS_IN_YEAR
    common = observed.sum() / miles.sum() / years
    by_tier = common * relative_tier_rates(shares * miles[:, None], observed)
    season = fit_seasons(history, np.random.default_rng(0))

    days = FittedDays.of(record, None)
    matched, _ = days.matched(RATE_TERMS, np.zeros(len(miles)))
    slopes = {
        each.term: each.estimate for each in fit_terms(matched, dict.fromkeys(RATE_TERMS, 0.0))
    }
    sized = record.ignitions.where(record.ignitions.size_class != UNKNOWN_SIZE)
    severity = fit_severity(sized.size_class, sized.day, days.terms_of(sized, SEVERITY_TERMS))
    return Prior(
        ignitions_per_mile=dict(zip(map(str, TIERS), by_tier.tolist(), strict=True))
        | {"any": common},
        season_slopes=season.tolist(),
        circuit_variance=_lasting_variance(utility, miles * (shares @ by_tier)),
        period_variances={kind: _period_variance(utility, season, kind) for kind in KINDS},
        rate_slopes=slopes,
        rate_information=(matched.information(slopes) / len(matched.day)).tolist(),
        severity_slopes={each.term: each.estimate for each in severity.slopes},
    )


def _lasting_variance(utility: Utility, rates: Floats) -> float:
    """The covariance of a circuit's departures from its division's level in different years.

    Within one year, a storm's fires would pass for a lasting trait.
    """
    history, division = utility.history, _divisions(utility)
    years = history.step_starts.astype("datetime64[Y]")
    in_year = years == np.unique(years[history.recorded_days > 0])[:, None]
    observed = 1.0 * in_year @ history.ignitions
    levels = [np.bincount(division, each) / np.bincount(division, rates) for each in observed]
    expected = np.array(levels)[:, division] * rates

    def across_years(values: Floats) -> float:
        return float((values.sum(axis=0) ** 2).sum() - (values**2).sum())

    return across_years(observed - expected) / across_years(expected)


def _divisions(utility: Utility) -> Ints:
    return np.unique(utility.circuits["region"].to_numpy(), return_inverse=True)[1]


def _period_variance(utility: Utility, season: Floats, kind: PeriodKind) -> float:
    """How far a division's ignitions in a period stray from its own mean, beyond chance."""
    history, record = utility.history, utility.days
    assert record
    division = _divisions(utility)
    days = record.days[record.is_recorded]
    counts = np.zeros((len(days), division.max() + 1))
    fires = record.ignitions
    np.add.at(counts, (np.searchsorted(days, fires.day), division[fires.circuit]), 1)
    yearly = np.maximum(counts.mean(axis=0) * DAYS_IN_YEAR, 1e-9)
    expected = seasonal_rates(replace(history, step="day"), yearly, season).daily_rates(days, {})
    periods = Calendar.after(history.end, kind, SEASON_MONTHS).past_periods(days[0].item())
    inside: Ints = np.array([days_within(each, days, "day") for each in periods])
    observed, expected = inside @ counts, inside @ expected
    # Each division's own mean has used up one of its periods.
    chance = expected * (1 - expected / expected.sum(axis=0))
    return excess_variance(observed, expected, chance) / (1 - 1 / len(periods))


def as_toml(prior: Prior) -> str:
    def text(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {text(each)}" for key, each in value.items()) + " }"
        if isinstance(value, list):
            gap = "\n    " if isinstance(value[0], list) else ""
            return f"[{gap}{f',{gap or chr(32)}'.join(map(text, value))}{gap[:1]}]"
        return json.dumps(float(f"{value:.4g}"))

    return "".join(f"{name} = {text(value)}\n" for name, value in asdict(prior).items())


def read_pge(config: Path, warehouse: str) -> Utility:
    with duckdb.connect(warehouse, read_only=True) as connection:
        return read_whole_utility(connection, load_settings(config))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("warehouse")
    arguments = parser.parse_args()
    utility = read_pge(arguments.config, arguments.warehouse)
    history = utility.history
    heading = _HEADING.format(
        ignitions=history.ignition_count,
        circuits=utility.circuits.height,
        first=history.step_starts[history.recorded_days > 0][0].item().year,
        last=history.end.year,
    )
    PRIOR_FILE.write_text(heading + as_toml(fit_prior(utility)), encoding="utf-8")


if __name__ == "__main__":
    main()
