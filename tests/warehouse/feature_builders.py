"""Writes input files, and takes them through the loader and dbt."""

import json
from datetime import datetime, timedelta

import duckdb
import numpy as np
import polars as pl

from planner.ingest.raw.load import load_inputs
from planner.settings.config import load_settings
from planner.warehouse.dbt import build_features

KINDS = ("circuits", "ignitions", "weather", "census", "hftd", "outages")


def write_files(folder, files):
    """Make the inputs be these files, each of the kind with which its name starts."""
    folder.mkdir(exist_ok=True)
    for kind in KINDS:
        for old in folder.glob(f"{kind}*"):
            old.unlink()
    for name, content in files.items():
        if isinstance(content, pl.DataFrame):
            content.write_csv(folder / name)
        elif isinstance(content, bytes):
            (folder / name).write_bytes(content)
        elif isinstance(content, list):
            collection = {"type": "FeatureCollection", "features": content}
            (folder / name).write_text(json.dumps(collection))
        else:
            (folder / name).write_text("\n".join(line.strip() for line in content.split("\n")))
    patterns = [f'{kind} = "{kind}*"' for kind in KINDS if any(folder.glob(f"{kind}*"))]
    (folder / "planner.toml").write_text("\n".join(["[inputs]", *patterns]))


def load(folder, files, *overrides):
    write_files(folder, files)
    database = folder / "warehouse.duckdb"
    with duckdb.connect(database) as connection:
        load_inputs(connection, load_settings(folder / "planner.toml", overrides), lambda _: None)
    return database


def build(folder, files, *overrides):
    database = load(folder, files, *overrides)
    build_features(database, lambda _: None)
    return database


def query(database, sql):
    with duckdb.connect(database, read_only=True) as connection:
        return connection.sql(sql).fetchall()


def table(database, name):
    with duckdb.connect(database, read_only=True) as connection:
        return connection.sql(f"FROM {name} ORDER BY ALL").pl()


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def random_files(seed=0):
    """Thirty winding circuits, with patchy weather every three hours from January to April."""
    rng = np.random.default_rng(seed)

    def places(count):
        return {
            "latitude": rng.uniform(38, 38.5, count).round(5),
            "longitude": rng.uniform(-121, -120.4, count).round(5),
        }

    starts = np.column_stack(list(places(30).values())[::-1])
    lines = starts[:, None] + rng.normal(0, 0.015, (30, 5, 2)).cumsum(axis=1)
    days = [datetime(2020, 1, 1).date() + timedelta(int(day)) for day in rng.integers(0, 121, 150)]
    shell = [[-121, 38], [-120.5, 38.05], [-120.75, 38.2], [-120.55, 38.45], [-120.95, 38.4]]
    hole = [[-120.95, 38.1], [-120.8, 38.1], [-120.8, 38.3], [-120.93, 38.3]]
    corner = [[-120.7, 38.25], [-120.3, 38.3], [-120.5, 38.6]]
    return {
        "circuits.geojson": [
            feature("LineString", line.tolist(), circuit_id=f"c{number:02}")
            for number, line in enumerate(lines)
        ],
        "ignitions.csv": pl.DataFrame({"ignition_date": days, **places(150)}),
        "census.csv": pl.DataFrame(
            {"tract_id": np.arange(60), "population": rng.integers(1, 9000, 60), **places(60)}
        ),
        "hftd.geojson": [
            feature("Polygon", [[*shell, shell[0]], [*hole, hole[0]]], hftd_tier=2),
            feature("Polygon", [[*corner, corner[0]]], hftd_tier=3),
        ],
        "weather.csv": _random_weather(
            rng, pl.DataFrame({"site_id": list("abcdefgh"), **places(8)})
        ),
    }


def _random_weather(rng, sites):
    times = pl.datetime_range(
        datetime(2020, 1, 1), datetime(2020, 4, 30), "3h", time_zone="UTC", eager=True
    )
    rows = sites.join(times.to_frame("time"), how="cross")
    ranges = {
        "temperature_c": (0, 35),
        "relative_humidity_pct": (15, 100),
        "wind_u_ms": (-5, 5),
        "wind_v_ms": (-5, 5),
        "precipitation_mm": (0, 2),
    }
    site_month = rows.select(pl.struct("site_id", pl.col("time").dt.month()).rank("dense"))
    site_month = site_month.to_series().to_numpy() - 1
    for name, (low, high) in ranges.items():
        is_missing = (rng.random(32) < 0.25)[site_month] | (rng.random(rows.height) < 0.1)
        values = np.where(is_missing, np.nan, rng.uniform(low, high, rows.height).round(2))
        rows = rows.with_columns(pl.Series(name, values, nan_to_null=True))
    return rows
