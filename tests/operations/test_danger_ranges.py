"""The danger of coming days, from a forecast that may lack some of what it needs."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from planner.common.errors import InputError
from planner.evaluate.reasons import UNITS, reason
from planner.hazard.danger.fire_weather import (
    DEFICIT,
    HUMIDITY,
    PAST_RAIN,
    RAIN,
    SPEED,
    TEMPERATURE,
    WIND,
)
from planner.hazard.danger.terms import Effect
from planner.hazard.forecast.periods import Period
from planner.operations.coming_weather import (
    ComingWeather,
    UnitsError,
    check_record,
    without_unit_mistakes,
)
from planner.operations.danger_ranges import NO_SITE, danger_ranges
from planner.operations.readings import Statistic, as_readings
from tests.hazard.danger.generated_days import danger, fit, generated

VARIABLES = [TEMPERATURE, HUMIDITY, DEFICIT, SPEED, RAIN]
DAY = date(2022, 5, 10)
TERMS = {"dryness": 0.5, "wind": 0.3, "high_wind": -0.5, "dry_wind": 0.2, "past_rain": -0.5}
TERMS |= {"past_deficit": -0.4, "recent_deficit": 0.2}


@pytest.fixture(scope="module")
def record():
    whole = generated()[0]
    return replace(whole, weather=replace(whole.weather, site_count=2))


@pytest.fixture(scope="module")
def model(record):
    fitted = fit(record)
    rate = tuple(Effect(*each) for each in TERMS.items())
    return replace(fitted, day=replace(fitted.day, rate=rate))


def forecast(record, first=DAY, days=1):
    """The real days, at the loaded sites."""
    weather, rows = record.weather, record.rows(Period(first, first + timedelta(days - 1)))
    latitude, longitude = np.repeat(weather.positions, days, axis=0).T
    return pl.DataFrame(
        {
            "latitude": latitude,
            "longitude": longitude,
            "time": np.tile(record.days[rows], 4).astype("datetime64[ms]"),
            **{name: weather.observed[name][:, rows].ravel() for name in VARIABLES},
        }
    ).with_columns(site=pl.int_range(pl.len()) // days)


def coming(record, rows):
    """Each circuit is taken to lie at its nearest site."""
    blank = pl.lit(None, pl.String)
    rows = rows.with_row_index("source_row").with_columns(
        site_id=blank, problem=blank, is_utc=False
    )
    statistics = {name: Statistic.of(name, {name: 1}, 24) for name in VARIABLES}
    weather = record.weather
    places = weather.positions[weather.neighbours[:, 0]]
    return ComingWeather.of(as_readings(rows, VARIABLES, 0), [statistics] * 4, weather, places)


def ranges(model, record, rows, loaded_until=DAY):
    known = record.before(loaded_until)
    return danger_ranges(model, known.weather, coming(known, rows))


def real(model, record, first=DAY, days=1):
    return danger(model, record, Period(first, first + timedelta(days - 1))).T


def with_observed(record, change):
    observed = {name: change(name, each.copy()) for name, each in record.weather.observed.items()}
    return replace(record, weather=replace(record.weather, observed=observed))


def test_coming_days_give_the_danger_that_loading_them_would(record, model):
    rows = forecast(record, days=7).with_columns(pl.col("latitude") + 0.02)
    found = ranges(model, record, rows)
    assert np.array_equal(found.least, real(model, record, days=7))
    assert np.array_equal(found.most, found.least)
    assert {*found.why_missing.flat, *found.why_range.flat} == {""}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.filter(pl.col("site") != 0), "the file has no r"),
        (lambda rows: rows.with_columns(pl.when(pl.col("site") != 0).then(SPEED)), "is empty"),
        (lambda rows: pl.concat([rows, rows[0].with_columns(pl.col(SPEED) + 1)]), "repeated"),
    ],
)
def test_a_missing_site_leaves_its_circuits_no_danger_and_the_next_a_range(
    record, model, change, words
):
    found, true = ranges(model, record, change(forecast(record))), real(model, record)
    nearest, second = (record.weather.neighbours[:, rank] == 0 for rank in (0, 1))
    assert all(words in each for each in found.why_missing[nearest].flat)
    assert np.isnan(found.least[nearest]).all()
    assert (found.why_missing[~nearest] == "").all()
    assert ((found.least < true) & (true < found.most))[second].all()
    assert np.array_equal(found.most[~nearest & ~second], true[~nearest & ~second])


def test_one_row_serves_only_the_circuits_near_it(record, model):
    weather = replace(record.weather, distances_m=record.weather.distances_m * 0 + 5000)
    row = forecast(record)[0].with_columns(pl.col("latitude") + 0.05)
    found = ranges(model, replace(record, weather=weather), row)
    assert np.array_equal(found.why_missing[:, 0] == "", weather.neighbours[:, 0] == 0)


def test_the_mean_of_far_sites_is_no_circuits_weather(record, model):
    distances_m = record.weather.distances_m.copy()
    distances_m[0] = np.inf
    remote = replace(record, weather=replace(record.weather, distances_m=distances_m))
    found = ranges(model, remote, forecast(record))
    assert found.why_missing[0, 0] == NO_SITE
    assert np.isnan([found.least[0], found.most[0]]).all()
    assert np.array_equal(found.most[1:], real(model, record)[1:])


def test_a_day_that_the_file_lacks_has_no_danger(record, model):
    rows = forecast(record, days=3).filter(pl.col("time").dt.day() != DAY.day + 1)
    found = ranges(model, record, rows)
    assert [set(each) for each in found.why_missing.T] == [
        {""},
        {"the file has no row for this day"},
        {""},
    ]
    assert np.array_equal(found.least[:, 0], found.most[:, 0])
    assert f"{DEFICIT} is not known for 2022-05-11" in found.why_range[0, 2]


@pytest.mark.parametrize("gap", [1, 200])
@pytest.mark.thorough
def test_the_range_after_a_gap_holds_the_real_danger(record, model, gap):
    is_above, is_below = [], []
    for day in (date(2020, 1, 1) + timedelta(each) for each in range(0, 1095, 45)):
        found = ranges(model, record, forecast(record, day), day - timedelta(gap))
        true = real(model, record, day)
        assert (found.least < found.most).all()
        assert f"{day - timedelta(gap)}" in found.why_range[0, 0]
        is_above.append(true > found.most)
        is_below.append(true < found.least)
    assert np.mean(is_above) < 0.01
    assert np.mean(is_below) < 0.2


def test_a_gap_is_nothing_to_a_danger_without_memory(record, model):
    plain = replace(model, day=replace(model.day, rate=(Effect("dryness", 0.5),), severity=None))
    found = ranges(
        plain, record, forecast(record).with_columns(pl.lit(None).alias(RAIN)), date(2020, 1, 1)
    )
    assert np.array_equal(found.least, real(plain, record))
    assert np.array_equal(found.most, found.least)


def test_a_danger_that_uses_no_weather_needs_none(record, model):
    flat = replace(model, day=replace(model.day, rate=(Effect("year_sine", 1),), severity=None))
    found = ranges(flat, record, forecast(record)[0])
    assert np.array_equal(found.least, real(flat, record))


def test_a_record_of_another_season_cannot_fill_a_gap(record, model):
    def one_month(_, values):
        values[:, (record.days < np.datetime64("2021-08-01"))] = np.nan
        return values

    short = with_observed(record, one_month)
    found = ranges(model, short, forecast(record), date(2021, 9, 10))
    assert all("too few days" in each for each in found.why_missing.flat)


def test_a_closed_site_is_not_needed_nor_is_a_hole_at_one_site(record, model):
    def holed(_, values):
        values[0, record.days > np.datetime64("2020-01-01")] = np.nan
        values[1, record.days == np.datetime64(DAY) - 3] = np.nan
        return values

    patchy = with_observed(record, holed)
    found = ranges(model, patchy, forecast(record).filter(pl.col("site") != 0))
    served = record.weather.neighbours[:, 0] != 0
    assert np.array_equal(found.least[served], real(model, patchy)[served])
    assert np.array_equal(found.most[served], found.least[served])


def checked(record, rows, trusted=()):
    known = record.before(date(2022, 1, 1))
    return without_unit_mistakes(coming(known, rows), known.weather, trusted)


def test_a_real_year_has_no_suspect_value(record):
    found = checked(record, forecast(record, date(2022, 1, 1), 365))
    assert not any(np.isnan(each).any() for each in found.values.values())


def test_a_cool_day_in_fahrenheit_is_found_by_the_season(record):
    winter = forecast(record, date(2022, 1, 10)).with_columns(pl.lit(45.0).alias(TEMPERATURE))
    with pytest.raises(UnitsError, match="Fahrenheit"):
        checked(record, winter)
    assert checked(record, winter, [TEMPERATURE]).values[TEMPERATURE].tolist() == [[45]] * 4
    one = pl.when(site=2).then(TEMPERATURE).otherwise(8)
    assert np.isnan(checked(record, winter.with_columns(one)).values[DEFICIT][:, 0]).tolist() == [
        site == 2 for site in range(4)
    ]


def test_a_storm_or_a_long_file_in_miles_per_hour_is_refused(record):
    storm = record.days[record.weather.observed[SPEED].min(axis=0).argmax()].item()
    for rows in (forecast(record, storm), forecast(record, days=180)):
        with pytest.raises(UnitsError, match="miles per hour"):
            checked(record, rows.with_columns(pl.col(SPEED) / 0.44704))


def test_weather_that_was_reloaded_as_another_statistic_is_refused(record, model):
    check_record(model, record)
    means = with_observed(record, lambda name, values: values + 20 * (name == HUMIDITY))
    with pytest.raises(InputError, match=f"typical {HUMIDITY}"):
        check_record(model, means)


@pytest.mark.parametrize(("share", "words"), [(0.5, "highest"), (1, "mean")])
def test_a_reason_gives_the_wind_that_was_read_and_its_usual_value(model, record, share, words):
    weather = record.weather
    observed = {**weather.observed, "wind_speed_ms": weather.observed[SPEED] * share}
    alone = replace(record, weather=replace(weather, observed=observed, site_count=1))
    found = ranges(model, alone, forecast(alone).with_columns(pl.lit(17.9).alias(SPEED)))
    usual = observed[SPEED][weather.neighbours[0, 0], record.days < np.datetime64(DAY)].mean()
    us, metric = (reason(WIND, found, (0, 0), each) for each in UNITS.values())
    assert us == f"{words} wind 40 mph (usual {usual * 2.23694:.0f})"
    assert metric == f"{words} wind 17.9 m/s (usual {usual:.1f})"


def test_reasons_give_heat_and_rain_in_either_units(model, record):
    known = {TEMPERATURE: np.array([[40.0]]), PAST_RAIN: np.array([[12.7]])}
    found = replace(ranges(model, record, forecast(record)), known=known)
    assert [reason(name, found, (0, 0), each) for name in known for each in UNITS.values()] == [
        "temperature up to 104 °F",
        "temperature up to 40 °C",
        "0.50 inches of rain a day in recent weeks",
        "12.7 mm of rain a day in recent weeks",
    ]
