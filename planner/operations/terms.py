"""The terms that a day's rate and severity may have. Each is 0 on a mild day."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from planner.operations.fire_weather import (
    DEFICIT,
    GUST,
    HUMIDITY,
    INDEX,
    PAST_DEFICIT,
    PAST_RAIN,
    RAIN,
    SEASONS_RAIN,
    TEMPERATURE,
    WEEKEND,
    WIND,
    YEAR_ANGLE,
    Values,
)
from planner.operations.sites import Series


@dataclass(frozen=True)
class Term:
    needs: tuple[str, ...]
    formula: Callable[..., Series]
    reason: str
    """The term belongs to this reason for a day's danger."""

    def __call__(self, values: Values) -> Series:
        return self.formula(*(values[name] for name in self.needs))


def _dryness(humidity_pct: Series) -> Series:
    return (35 - humidity_pct) / 20


def _above(values: Series, level: float) -> Series:
    return np.maximum(values - level, 0)


IN_PROPORTION = "log_index"
"""With a coefficient of 1, danger is in proportion to the user's index."""

TERMS = {
    "index": Term((INDEX,), lambda index: index, INDEX),
    IN_PROPORTION: Term((INDEX,), lambda index: np.log(np.maximum(index, 1e-6)), INDEX),
    "deficit": Term((DEFICIT,), lambda hpa: (hpa - 20) / 10, DEFICIT),
    "dryness": Term((HUMIDITY,), _dryness, HUMIDITY),
    "dampness": Term((HUMIDITY,), lambda pct: _above(pct, 50) / 20, HUMIDITY),
    "temperature": Term((TEMPERATURE,), lambda c: (c - 20) / 10, TEMPERATURE),
    "heat": Term((TEMPERATURE,), lambda c: _above(c, 35) / 10, TEMPERATURE),
    "rain": Term((RAIN,), np.log1p, RAIN),
    "wind": Term((WIND,), lambda sd: sd, WIND),
    "high_wind": Term((WIND,), lambda sd: _above(sd, 1), WIND),
    "dry_wind": Term((WIND, HUMIDITY), lambda sd, pct: sd * _dryness(pct), WIND),
    "gust": Term((GUST,), lambda sd: sd, GUST),
    "past_rain": Term((PAST_RAIN,), np.sqrt, PAST_RAIN),
    "season_rain": Term((SEASONS_RAIN,), np.sqrt, SEASONS_RAIN),
    "past_deficit": Term((PAST_DEFICIT,), lambda hpa: (hpa - 20) / 10, PAST_DEFICIT),
    "year_sine": Term((YEAR_ANGLE,), np.sin, YEAR_ANGLE),
    "year_cosine": Term((YEAR_ANGLE,), np.cos, YEAR_ANGLE),
    "half_year_sine": Term((YEAR_ANGLE,), lambda angle: np.sin(2 * angle), YEAR_ANGLE),
    "half_year_cosine": Term((YEAR_ANGLE,), lambda angle: np.cos(2 * angle), YEAR_ANGLE),
    "weekend": Term((WEEKEND,), lambda weekend: weekend, WEEKEND),
}

RATE_CANDIDATES = (
    ("index",),
    ("deficit", "dryness"),
    ("wind", "high_wind"),
    ("past_rain",),
    ("dry_wind",),
    ("past_deficit",),
    ("rain",),
    ("temperature",),
    ("gust",),
    ("year_sine", "year_cosine"),
    ("half_year_sine", "half_year_cosine"),
)
"""Tried in this order. The terms of one candidate are taken or left together."""
SEVERITY_TERMS = ("index", "dryness", "wind", "dry_wind")

REASONS = {
    INDEX: "fire potential index of {:.3g}",
    DEFICIT: "vapor pressure deficit of {:.0f} hPa",
    HUMIDITY: "humidity down to {:.0f}%",
    TEMPERATURE: "temperature up to {:.0f} °C",
    RAIN: "{:.1f} mm of rain",
    WIND: "wind {:+.1f} standard deviations from the usual",
    GUST: "gusts {:+.1f} standard deviations from the usual",
    PAST_RAIN: "{:.1f} mm of rain a day in recent weeks",
    SEASONS_RAIN: "{:.1f} mm of rain a day in recent months",
    PAST_DEFICIT: "a vapor pressure deficit of {:.0f} hPa in recent weeks",
    YEAR_ANGLE: "the time of year",
    WEEKEND: "the day of the week",
}


def needs_of(terms: Iterable[str]) -> list[str]:
    return sorted({name for term in terms for name in TERMS[term].needs})


def possible(terms: Iterable[str], variables: Iterable[str]) -> tuple[str, ...]:
    return tuple(term for term in terms if set(TERMS[term].needs) <= set(variables))
