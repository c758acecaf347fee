"""The terms that a day's rate and severity may have, and their fitted coefficients."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Dates, Floats
from planner.hazard.danger.fire_weather import (
    DEFICIT,
    GUST,
    HUMIDITY,
    INDEX,
    PAST_DEFICIT,
    PAST_RAIN,
    RAIN,
    RECENT_DEFICIT,
    REGIONAL_WIND,
    TEMPERATURE,
    WET_DAYS,
    WIND,
    YEAR_ANGLE,
    Values,
)
from planner.hazard.danger.sites import Series


@dataclass(frozen=True)
class Term:
    """A formula of the kinds of fire weather that it `needs`."""

    needs: tuple[str, ...]
    formula: Callable[..., Series]

    def __call__(self, values: Values) -> Series:
        return self.formula(*(values[name] for name in self.needs))


def _dryness(humidity_pct: Series) -> Series:
    return np.asarray((35 - humidity_pct) / 20, np.float32)


def _above(values: Series, level: float) -> Series:
    return np.asarray(np.maximum(values - level, 0))


HIGH_WIND_SD = 1
IN_PROPORTION = "log_index"
"""The term which, with a coefficient of 1, puts danger in proportion to the user's index."""

TERMS = {
    "index": Term((INDEX,), lambda index: index),
    IN_PROPORTION: Term((INDEX,), lambda index: np.log(np.maximum(index, 1e-6))),
    "deficit": Term((DEFICIT,), lambda hpa: (hpa - 20) / 10),
    "dryness": Term((HUMIDITY,), _dryness),
    "temperature": Term((TEMPERATURE,), lambda c: (c - 20) / 10),
    "rain": Term((RAIN,), np.log1p),
    "wind": Term((WIND,), lambda sd: sd),
    "high_wind": Term((WIND,), lambda sd: _above(sd, HIGH_WIND_SD)),
    "dry_wind": Term((WIND, HUMIDITY), lambda sd, pct: sd * _dryness(pct)),
    "high_regional_wind": Term((REGIONAL_WIND,), lambda sd: _above(sd, HIGH_WIND_SD)),
    "gust": Term((GUST,), lambda sd: sd),
    "past_rain": Term((PAST_RAIN,), np.sqrt),
    "wet_days": Term((WET_DAYS,), lambda share: share),
    "recent_deficit": Term((RECENT_DEFICIT,), lambda hpa: (hpa - 20) / 10),
    "past_deficit": Term((PAST_DEFICIT,), lambda hpa: (hpa - 20) / 10),
    "year_sine": Term((YEAR_ANGLE,), np.sin),
    "year_cosine": Term((YEAR_ANGLE,), np.cos),
    "half_year_sine": Term((YEAR_ANGLE,), lambda angle: np.sin(2 * angle)),
    "half_year_cosine": Term((YEAR_ANGLE,), lambda angle: np.cos(2 * angle)),
}

RATE_CANDIDATES = (
    ("index",),
    (IN_PROPORTION,),
    ("deficit", "dryness"),
    ("wind", "high_wind"),
    ("past_rain",),
    ("past_deficit",),
    ("year_sine", "year_cosine"),
    ("high_regional_wind",),
    ("half_year_sine", "half_year_cosine"),
    ("wet_days",),
    ("recent_deficit",),
    ("dry_wind",),
    ("rain",),
    ("temperature",),
    ("gust",),
)
"""The candidates for the rate, in the order tried. The terms of one are taken or left together."""
SEVERITY_TERMS = ("index", "dryness", "wind", "dry_wind")


def needs_of(terms: Iterable[str]) -> list[str]:
    return sorted({name for term in terms for name in TERMS[term].needs})


def possible(terms: Iterable[str], variables: Iterable[str]) -> tuple[str, ...]:
    return tuple(term for term in terms if set(TERMS[term].needs) <= set(variables))


@dataclass(frozen=True)
class Effect:
    """One term's coefficient."""

    term: str
    estimate: float
    standard_error: float | None = None
    """The estimate's standard error. None where it is not fitted."""


def total_effect(effects: Iterable[Effect], values: Values, shape: tuple[int, ...]) -> Series:
    total = np.zeros(shape, np.float32)
    for effect in effects:
        total += effect.estimate * TERMS[effect.term](values)
    return total


def standard_errors(covariance: Floats, scores: Floats, days: Dates) -> list[float]:
    """Each standard error: plain, or clustered by day if larger, as one day's fires are alike."""
    day = np.unique(days, return_inverse=True)[1]
    by_day = np.column_stack([np.bincount(day, column) for column in scores.T]) @ covariance
    return [float(x) for x in np.sqrt(np.maximum(np.diag(covariance), (by_day**2).sum(axis=0)))]
