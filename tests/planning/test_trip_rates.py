"""Where a circuit's trips for each armed day come from."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from planner.hazard.danger.profile import (
    DangerProfile,
    Days,
    in_season,
    like_periods,
    rows_of,
    span_of,
)
from planner.hazard.forecast.periods import Period
from planner.settings import InputSettings
from planner.tables.cases import resolve_case
from tests.planning.small import PERIOD, SEASON, Small, draw_danger, small_settings

SMALL = Small.drawn(0, 3)
CIRCUITS = SMALL.circuits.with_columns(overhead_miles=pl.Series([50, 200, None]))
BY_LENGTH = 0.0046 * np.array([1, 4**0.48, 1])
INPUTS = InputSettings(circuits="circuits.csv", ignitions="ignitions.csv", outages="outages.csv")


def rates(circuits=CIRCUITS, period=PERIOD, rate_power=1, plan=(), **sections):
    """Each circuit's rate, and its season's trips over that rate. No power means no weather."""
    past = like_periods(period, Period(date(2021, 1, 1), date(2023, 12, 31)))
    danger = draw_danger(np.random.default_rng(0), span_of(past).days, 3)
    rate, is_season = danger ** (rate_power or 0), in_season(span_of(past), SEASON)
    days = Days(slice(None), danger, rate, np.maximum(rate, 1) ** 0.84)
    profile = None if rate_power is None else DangerProfile.of_days(np.ones(3), days, past, SEASON)
    hazard = replace(SMALL.hazard, period=period, profile=profile)
    settings = small_settings(plan=plan, **sections)
    if "fast_trip_interruptions" in circuits:
        settings = settings.model_copy(update={"inputs": INPUTS})
    case = resolve_case(circuits, None, hazard, settings)
    season = np.mean([is_season[rows] @ days.trips[rows] for rows in rows_of(past)], axis=0)
    return case.column("fast_trip_interruptions_per_day"), season


def test_without_outage_files_trips_go_by_length():
    assert rates()[0] == pytest.approx(BY_LENGTH)


@pytest.mark.parametrize("rate_power", [None, 0], ids=["no weather", "severity alone"])
def test_without_a_daily_rate_each_day_is_a_mean_one_of_the_season(rate_power):
    assert rates(rate_power=rate_power)[0] == pytest.approx(1.64 * BY_LENGTH)


@pytest.mark.parametrize("rate_power", [None, 1])
def test_a_stated_rate_stands(rate_power):
    circuits = CIRCUITS.with_columns(
        fast_trip_interruptions_per_day=pl.Series([0.02, None, None]), fast_trip_interruptions=1.0
    )
    setting = {"operations": {"fast_trip_interruptions_per_day": 0.01}}
    stated = rates(circuits, rate_power=rate_power, **setting)[0]
    assert stated.tolist() == [0.02, 0.01, 0.01]


@pytest.mark.parametrize(
    ("first", "last", "kind", "is_from_files"),
    [
        ((1, 1), (12, 31), "year", True),
        ((5, 1), (11, 30), "season", True),
        ((7, 1), (8, 31), "season", True),
        ((9, 1), (9, 30), "month", True),
        ((10, 7), (10, 13), "week", True),
        ((3, 1), (6, 30), "season", False),
        ((2, 1), (2, 29), "month", False),
    ],
)
def test_the_files_estimate_is_spread_over_the_fire_season(first, last, kind, is_from_files):
    circuits = CIRCUITS.with_columns(fast_trip_interruptions=pl.Series([0.1, 0.2, 0.3]))
    months = list(range(first[0], last[0] + 1)) if kind == "season" else []
    plan = {"period": kind, "season_months": months, "saifi_limit": 1}
    rate, season = rates(circuits, Period(date(2024, *first), date(2024, *last)), 1, plan)
    assert rate == pytest.approx([0.1, 0.2, 0.3] / season if is_from_files else BY_LENGTH, rel=1e-3)
