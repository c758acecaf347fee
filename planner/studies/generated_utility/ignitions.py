"""Generated ignitions, drawn month by month from a known Poisson model."""

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.studies.generated_utility.grid import Feeder, to_degrees
from planner.studies.generated_utility.weather import Days

# The change in the log of the ignition rate for one unit of each covariate; miles are in logs.
TRUE_EFFECTS = {
    "overhead_miles": 0.9,
    "canopy_cover_pct": 0.02,
    "temperature_c": 0.10,
    "wind_speed_ms": 0.45,
}
IGNITIONS_PER_CIRCUIT_YEAR = 0.45
# Circuits differ from the model for good, by a gamma factor of this shape and a mean of 1.
CIRCUIT_SHAPE = 6.0
CAUSES = ("Vegetation contact", "Equipment failure", "Animal contact", "Vehicle", "Unknown")


def draw(feeders: tuple[Feeder, ...], days: Days, rng: np.random.Generator) -> pl.DataFrame:
    _, first_days, lengths = np.unique(
        days.dates.astype("datetime64[M]"), return_index=True, return_counts=True
    )

    def monthly_mean(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, first_days) / lengths[:, None])

    site = _nearest_sites(feeders, days.sites_km)
    covariates = {
        "overhead_miles": np.log([feeder.overhead_miles for feeder in feeders]),
        "canopy_cover_pct": np.array([feeder.canopy_cover_pct for feeder in feeders]),
        "temperature_c": monthly_mean(days.temperature_c)[:, site],
        "wind_speed_ms": monthly_mean(days.wind_speed_ms)[:, site],
    }
    rates = lengths[:, None] * np.exp(sum(TRUE_EFFECTS[k] * v for k, v in covariates.items()))
    rates *= IGNITIONS_PER_CIRCUIT_YEAR / 12 / rates.mean()
    counts = rng.poisson(rates * rng.gamma(CIRCUIT_SHAPE, 1 / CIRCUIT_SHAPE, len(feeders)))

    month, circuit = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    dates = days.dates[first_days[month] + rng.integers(lengths[month])]
    return _as_filed([feeders[i] for i in circuit], pl.Series(dates), rng).sort("ignition_date")


def _nearest_sites(feeders: tuple[Feeder, ...], sites_km: Floats) -> list[int]:
    return [int(np.argmin(np.hypot(*(sites_km - f.lines_km[0][0]).T))) for f in feeders]


def _as_filed(feeders: list[Feeder], dates: pl.Series, rng: np.random.Generator) -> pl.DataFrame:
    """As in real filings, some reports lack the circuit's id, and a few its name too."""
    poles = np.array([rng.choice(np.vstack([line[1:] for line in f.lines_km])) for f in feeders])
    longitude, latitude = to_degrees(poles + rng.normal(0, 0.03, poles.shape)).T
    completeness = pl.Series(rng.random(len(feeders)))
    return pl.DataFrame(
        {
            "ignition_date": dates,
            "latitude": latitude,
            "longitude": longitude,
            "circuit_id": [feeder.circuit_id for feeder in feeders],
            "circuit_name": [feeder.circuit_name for feeder in feeders],
            "voltage_v": 12000,
            "cause": rng.choice(CAUSES, len(feeders)),
        }
    ).with_columns(
        pl.when(completeness > 0.15).then("circuit_id"),
        pl.when(completeness > 0.05).then("circuit_name"),
    )
