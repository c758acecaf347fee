"""Generated ignitions, from known models of their number in a month, their days and their sizes."""

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.studies.generated_utility.grid import Feeder, to_degrees
from planner.studies.generated_utility.weather import Days

# The change in the log of the ignition rate for one unit of each covariate; miles are in logs.
TRUE_EFFECTS = {
    "overhead_miles": 0.9,
    "canopy_cover_pct": 0.02,
    "temperature_c": 0.10,
    "wind_speed_ms": 0.45,
}
# A month's ignitions fall on its days by the same effects of each day's own weather.
DAILY_WEATHER = ("temperature_c", "wind_speed_ms")
SIZES = ("Less than 0.25 acres", "0.26-9.99 acres", "10-99 acres", "100-999 acres", "1,000+ acres")
# The log odds that a fire passes each next size in mean weather, and their change with the weather.
SIZE_LOG_ODDS = np.array([-1.0, -1.4, -0.8, -0.5])
TRUE_SIZE_EFFECTS = {"wind_speed_ms": 0.3, "relative_humidity_pct": -0.015}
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
    daily_rates = np.exp(sum(TRUE_EFFECTS[name] * getattr(days, name) for name in DAILY_WEATHER))
    day = first_days[month]
    for fire, (length, at) in enumerate(zip(lengths[month], site[circuit], strict=True)):
        chances = daily_rates[day[fire] : day[fire] + length, at]
        day[fire] += rng.choice(length, p=chances / chances.sum())

    filed = _as_filed([feeders[i] for i in circuit], pl.Series(days.dates[day]), rng)
    sizes = pl.Series("size", SIZES).gather(_size_classes(days, day, site[circuit], rng))
    return filed.with_columns(sizes).sort("ignition_date", maintain_order=True)


def _size_classes(days: Days, day: Ints, site: Ints, rng: np.random.Generator) -> Ints:
    weather = sum(effect * getattr(days, name) for name, effect in TRUE_SIZE_EFFECTS.items())
    log_odds = SIZE_LOG_ODDS + (weather - np.mean(weather))[day, site][:, None]
    has_passed = rng.logistic(size=log_odds.shape) < log_odds
    return np.asarray(has_passed.cumprod(axis=1).sum(axis=1))


def _nearest_sites(feeders: tuple[Feeder, ...], sites_km: Floats) -> Ints:
    return np.array([np.argmin(np.hypot(*(sites_km - f.lines_km[0][0]).T)) for f in feeders])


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
