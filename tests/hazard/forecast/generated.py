"""Histories drawn from a known model."""

from datetime import date

import numpy as np
import polars as pl

from planner.hazard.calibrating import calibrate_hazard
from planner.hazard.fitting import fit_forecast
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period, days_within, steps_covering

EFFECTS = {"overhead_miles": 0.8, "canopy_m": 0.05, "temperature_c": 0.06, "wind_speed_ms": 0.25}
INTERCEPT = -11.0


def generated_weather(starts, circuits, random):
    """A seasonal temperature and a wind, each with regional anomalies that persist."""
    anomalies = random.standard_normal((len(starts), 3))
    for index in range(1, len(starts)):
        anomalies[index] = 0.6 * anomalies[index - 1] + 0.8 * anomalies[index]
    east = np.linspace(-1, 1, circuits)
    summer = -np.cos(2 * np.pi * (starts - np.datetime64("2000-01-01")).astype(int) / 365.25)
    return {
        "temperature_c": 16 + 8 * summer[:, None] + 4 * east + 2 * anomalies[:, [0]],
        "wind_speed_ms": 5
        + np.sin(9 * east)
        + 0.6 * (anomalies[:, [1]] + east * anomalies[:, [2]]),
    }


def generated_history(
    circuits=100, years=8, step="month", seed=0, intercept=INTERCEPT, shape=None, yearly_sd=None
):
    """`shape` gives circuits lasting gamma effects, and `yearly_sd` gives years a common one."""
    random = np.random.default_rng(seed)
    record = Period(date(2023 - years, 1, 1), date(2022, 12, 31))
    starts = steps_covering(record, step)
    days = days_within(record, starts, step)
    static = {
        "overhead_miles": random.lognormal(3, 0.8, circuits),
        "canopy_m": random.uniform(0, 20, circuits),
    }
    weather = generated_weather(starts, circuits, random)
    covariates = static | weather | {"overhead_miles": np.log(static["overhead_miles"])}
    rates = np.exp(intercept + sum(EFFECTS[name] * covariates[name] for name in EFFECTS))
    if shape:
        rates *= random.gamma(shape, 1 / shape, circuits)
    if yearly_sd:
        _, year = np.unique(starts.astype("datetime64[Y]"), return_inverse=True)
        rates *= random.gamma(yearly_sd**-2, yearly_sd**2, year.max() + 1)[year, None]
    ignitions = random.poisson(rates * days[:, None])
    return History(step, record.end, starts, days, ignitions, static, weather)


def hazard_of(history, settings, regions=None, pilot_losses=None):
    """Fitted and calibrated, on circuits whose consequence rises with their number."""
    count = history.ignitions.shape[1]
    regions = pl.Series(regions or [None] * count, dtype=pl.String)
    circuits = pl.DataFrame({"region": regions, "population": np.arange(1.0, count + 1)})
    return calibrate_hazard(fit_forecast(history, settings), circuits, settings, pilot_losses)
