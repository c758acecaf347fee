"""What a utility with a thin record borrows: figures that were fitted to PG&E's public record.

`python -m scripts.fit_prior` writes them to prior.toml, and docs/forecast.md gives the method.
"""

import tomllib
from dataclasses import dataclass
from pathlib import Path

THIN_RECORD = 100
"""A record of fewer ignitions is thin. Models of its own would forecast worse than PG&E's."""
LEVEL_WEIGHT = 2.0
"""The ignitions that PG&E's level counts as. Utilities differ far more than its divisions do."""
DANGER_WEIGHT = 100.0
"""The ignitions that PG&E's daily rate counts as."""

PRIOR_FILE = Path(__file__).with_suffix(".toml")


@dataclass(frozen=True)
class Prior:
    ignitions_per_mile: dict[str, float]
    """The ignitions of an overhead mile in a year: by fire-threat tier, and for `any` tier."""
    season_slopes: list[float]
    """The slopes of the log of that rate on `periods.waves`."""
    circuit_variance: float
    """The variance of a circuit's lasting multiple of that rate."""
    period_variances: dict[str, float]
    """By kind of period, the variance of the multiple that a division's circuits share in one."""
    rate_slopes: dict[str, float]
    """The coefficients of the daily rate, by term."""
    rate_information: list[list[float]]
    """The precision that one ignition gives those coefficients."""
    severity_slopes: dict[str, float]
    """What each term adds to the log odds that a fire passes each size."""


PGE = Prior(**tomllib.loads(PRIOR_FILE.read_text(encoding="utf-8")))
