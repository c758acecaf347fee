"""The models against brute force, and refreshes against full rebuilds, on a random utility."""

import shutil
from datetime import timedelta

import duckdb
import numpy as np
import polars as pl
import pyproj
import pytest
import shapely
from polars.testing import assert_frame_equal

from tests.quick_dbt import running_models
from tests.warehouse.feature_builders import build, query, random_files, table

FILES = random_files()
SETTINGS = (
    "scope.hftd_tiers=[]",
    "features.ignition_distance_km=2",
    "features.population_distance_km=4",
    "features.weather_distance_km=30",
    "features.weather_sites=2",
)
PLANE = pyproj.Proj(proj="aeqd", lat_0=38.25, lon_0=-120.7, ellps="WGS84")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("builds")


@pytest.fixture(scope="module")
def database(folder):
    return build(folder, FILES, *SETTINGS).rename(folder / "original.duckdb")


def shapes(features):
    return np.array([shapely.geometry.shape(feature["geometry"]) for feature in features])


def points(rows):
    return shapely.points(*PLANE(rows["longitude"].to_numpy(), rows["latitude"].to_numpy()))


def projected_lines():
    return shapely.transform(shapes(FILES["circuits.geojson"]), PLANE, interleaved=False)


def distances_to_lines(rows):
    return shapely.distance(points(rows)[:, None], projected_lines())


def test_ignitions_go_to_the_nearest_line(database):
    distances = distances_to_lines(FILES["ignitions.csv"])
    is_near = distances.min(axis=1) <= 2000
    found = table(database, "features.ignitions")
    assert 20 < is_near.sum() < 130
    assert found["is_used"].to_list() == is_near.tolist()
    found = found.filter("is_used")
    assert found["circuit_id"].to_list() == [f"c{i:02}" for i in distances[is_near].argmin(axis=1)]
    np.testing.assert_allclose(found["match_distance_m"], distances[is_near].min(axis=1), atol=1)


def test_people_are_spread_by_distance_to_the_line(database):
    distances = distances_to_lines(FILES["census.csv"])
    weights = np.exp(-distances / 3000) * (distances <= 4000)
    is_assigned = weights.any(axis=1)
    shares = weights[is_assigned] / weights[is_assigned].sum(axis=1, keepdims=True)
    expected = FILES["census.csv"]["population"].to_numpy()[is_assigned] @ shares
    assert not is_assigned.all()
    np.testing.assert_allclose(table(database, "features.circuits")["population"], expected, 1e-3)


def test_miles_position_and_tier_come_from_the_geometry(database):
    circuits = table(database, "features.circuits")
    lines = projected_lines()
    np.testing.assert_allclose(circuits["overhead_miles"], shapely.length(lines) / 1609.344, 1e-4)
    assert shapely.distance(points(circuits), lines).max() < 1

    pieces = table(database, "intermediate.circuit_pieces")
    areas = shapes(FILES["hftd.geojson"])[:, None]
    is_inside = shapely.contains_xy(areas, pieces.select("longitude", "latitude").to_numpy())
    pieces = pieces.with_columns(tier=(is_inside * np.array([[2], [3]])).max(axis=0))
    tiers = pieces.group_by("circuit_id").agg(pl.max("tier")).sort("circuit_id")["tier"]
    assert set(tiers) == {0, 2, 3}
    assert circuits["hftd_tier"].to_list() == tiers.to_list()


def site_months():
    solar = pl.col("time") + pl.duration(seconds=(pl.col("longitude") * 240).cast(pl.Int64))
    speed = (pl.col("wind_u_ms") ** 2 + pl.col("wind_v_ms") ** 2).sqrt()
    rain = pl.col("precipitation_mm")
    is_dry = (pl.min("relative_humidity_pct") <= 25).cast(pl.Int8)
    site = ("latitude", "longitude")
    return (
        FILES["weather.csv"]
        .group_by(*site, day=solar.dt.date())
        .agg(
            temperature_c=pl.mean("temperature_c"),
            temperature_max_c=pl.max("temperature_c"),
            precipitation_mm=pl.when(rain.count() > 0).then(rain.sum()),
            wind_speed_ms=speed.mean(),
            dry_windy_day_share=is_dry * (speed.max() >= 6).cast(pl.Int8),
        )
        .group_by(*site, step_start=pl.col("day").dt.month_start())
        .agg(pl.exclude("day").mean())
    )


def test_weather_comes_from_the_nearest_sites_that_have_a_value(database):
    circuits = points(table(database, "features.circuits"))
    steps = table(database, "features.circuit_steps")
    months = site_months()
    assert steps["step_start"].n_unique() == 4
    assert months["precipitation_mm"].has_nulls()
    for (start,), found in steps.group_by("step_start"):
        for name in months.columns[3:]:
            sites = months.filter(step_start=start).drop_nulls(name)
            distances = shapely.distance(circuits[:, None], points(sites))
            is_taken = (distances.argsort().argsort() < 2) & (distances <= 30_000)
            weights = is_taken / np.maximum(distances, 1000) ** 2
            with np.errstate(invalid="ignore"):
                expected = weights @ sites[name].to_numpy() / weights.sum(axis=1)
            np.testing.assert_allclose(found[name], expected, rtol=1e-4, atol=1e-9)


def shuffled(files):
    return {
        name: rows[::-1]
        if isinstance(rows, list)
        else rows.sample(fraction=1, shuffle=True, seed=1)
        for name, rows in files.items()
    }


def month_of_weather(month):
    time = pl.col("time")
    return FILES["weather.csv"].filter(time.dt.month() == month, time.dt.day().is_between(2, 28))


def late_corrected_and_removed_rows():
    weather = FILES["weather.csv"]
    return FILES | {
        "weather.csv": weather.filter(pl.col("time").dt.month() != 1),
        "weather_fix.csv": month_of_weather(2).with_columns(pl.col("temperature_c") + 1),
        "weather_may.csv": month_of_weather(4).with_columns(pl.col("time") + timedelta(30)),
        "census.csv": FILES["census.csv"].head(40),
    }, SETTINGS


def other_columns_and_circuits():
    return FILES | {
        "weather.csv": FILES["weather.csv"].rename({"wind_v_ms": "haines_index"}),
        "circuits.geojson": FILES["circuits.geojson"][5:],
    }, SETTINGS


def other_site_settings():
    return FILES, (*SETTINGS, "features.dry_humidity_pct=40", "features.population_decay_km=1")


def other_circuit_settings():
    return FILES, (*SETTINGS, "features.weather_sites=3")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "change",
    [
        late_corrected_and_removed_rows,
        other_columns_and_circuits,
        other_site_settings,
        other_circuit_settings,
    ],
)
def test_a_refresh_equals_a_rebuild_from_shuffled_rows(database, folder, change):
    files, settings = change()
    shutil.copy(database, folder / "warehouse.duckdb")
    with running_models(with_dbt=True):
        refreshed = build(folder, files, *settings).replace(folder / "refreshed.duckdb")
    rebuilt = build(folder, shuffled(files), *settings)
    for name in ("features.circuits", "features.circuit_steps", "features.input_accounting"):
        assert_frame_equal(table(refreshed, name), table(rebuilt, name), check_exact=True)
    steps = "features.circuit_steps"
    assert not table(refreshed, steps).equals(table(database, steps))


@pytest.mark.thorough
def test_new_ignitions_and_one_month_of_weather_rebuild_only_that_month(database, folder, real_dbt):
    marked = shutil.copy(database, folder / "warehouse.duckdb")
    with duckdb.connect(marked) as connection:
        connection.execute("UPDATE intermediate.site_weather SET wind_u_ms = -777")
        connection.execute("UPDATE intermediate.circuit_weather SET wind_v_ms = -777")
        connection.execute("UPDATE intermediate.tract_shares SET distance_m = -777")
    more = {
        "ignitions_more.csv": "ignition_date,circuit_id\n2020-02-02,c01",
        "weather_fix.csv": month_of_weather(3).with_columns(temperature_c=1),
    }
    build(folder, FILES | more, *SETTINGS)

    for model, column in (("site_weather", "wind_u_ms"), ("circuit_weather", "wind_v_ms")):
        sql = f"SELECT DISTINCT month(step_start) FROM intermediate.{model} WHERE {column} > -777"
        assert query(marked, sql) == [(3,)]
    assert query(marked, "SELECT max(distance_m) FROM intermediate.tract_shares") == [(-777,)]
    total = "SELECT sum(ignitions) FROM features.circuit_steps"
    assert query(marked, total)[0][0] == query(database, total)[0][0] + 1
