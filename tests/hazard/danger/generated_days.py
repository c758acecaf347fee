"""A daily record in memory, from the generated utility's weather and ignitions."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl

from planner.hazard.consequence import Consequence, size_class
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.record import DailyRecord, Ignitions, Shutoffs
from planner.hazard.danger.sites import SiteWeather
from planner.studies.generated_utility import grid, ignitions, weather
from tests.paper import settings_with


@cache
def generated(circuits=300, first_year=2015, last_year=2022):
    """The record, and the generator's own days. A circuit has its nearest site's weather."""
    rng = np.random.default_rng(1)
    territory = grid.draw_territory(circuits, rng)
    sites, end = territory.spread_sites(4), date(last_year, 12, 31)
    days = weather.draw_days(sites, date(first_year, 1, 1), end, rng)
    fires = ignitions.draw(territory.feeders, days, rng).drop_nulls("circuit_id")
    ids = [feeder.circuit_id for feeder in territory.feeders]
    starts = np.array([feeder.lines_km[0][0] for feeder in territory.feeders])
    distances_m = 1000 * np.linalg.norm(starts[:, None] - sites, axis=2)
    saturation_hpa = 6.112 * np.exp(17.62 * days.temperature_c / (243.12 + days.temperature_c))
    observed = {
        "temperature_max_c": days.temperature_c,
        "relative_humidity_min_pct": days.relative_humidity_pct,
        "vapor_pressure_deficit_max_hpa": saturation_hpa * (1 - days.relative_humidity_pct / 100),
        "wind_speed_max_ms": days.wind_speed_ms,
        "precipitation_mm": days.precipitation_mm,
        "fire_potential": np.exp(0.1 * days.temperature_c + 0.45 * days.wind_speed_ms),
    }
    real = Ignitions(
        fires["ignition_date"].to_numpy(),
        np.array([ids.index(each) for each in fires["circuit_id"]]),
        np.array([size_class(each) for each in fires["size"]]),
    )
    record = DailyRecord(
        weather=SiteWeather(
            days=days.dates,
            positions=grid.to_degrees(sites)[:, ::-1].copy(),
            observed={name: each.T.astype(np.float32) for name, each in observed.items()},
            neighbours=distances_m.argsort(axis=1),
            distances_m=np.sort(distances_m, axis=1),
            site_count=1,
            reach_m=100_000,
        ),
        end=end,
        is_recorded=np.ones(len(days.dates), bool),
        ignitions=real,
        later_ignitions=real.where(np.zeros(len(real), bool)),
        shutoffs=Shutoffs(days.dates[:0], np.zeros(0, int)),
        fast_trip_since=np.full(circuits, np.datetime64("NaT"), "datetime64[D]"),
    )
    return record, days


def fit(record, consequence=None, **operations):
    count = len(record.fast_trip_since)
    consequence = consequence or Consequence(np.arange(count, dtype=float))
    circuits = pl.DataFrame({"circuit_id": np.arange(count)})
    return fit_danger(record, circuits, consequence, settings_with(base={}, operations=operations))


def danger(model, record, period=None):
    return np.hstack([days.danger for days in model.blocks(record, period or record.period)])
