from datetime import datetime

import duckdb
import numpy as np
import pytest

from planner.ingest.raw.load import load_inputs
from planner.ingest.raw.sampling import circuit_positions
from planner.settings.config import load_settings
from planner.tables.utility import read_utility
from tests.ingest.gridded_files import message, write_raster
from tests.warehouse.feature_builders import build, feature, query, write_files

GRIDDED = ("inputs.weather=*.grib2", "inputs.rasters=*.tif")
PARAMETERS = ("fast_trip_share", "psps_duration_minutes", "repair_usd", "has_fast_trip")
PARAMETERS += ("is_sectionalized", "sectionalize_years", "critical_customers", "customer_weight")


def files(shift=0.0):
    """Circuit a has a quarter of its length in the first column of pixels, and the rest next."""
    stated = dict.fromkeys((*PARAMETERS, "elevation_m", "poles"), 1)
    parts = [[[x + shift, 39.78], [x + shift, y]] for x, y in [(-121.65, 39.77), (-121.55, 39.75)]]
    return {
        "circuits.geojson": [
            feature("MultiLineString", parts, circuit_id="a", **stated),
            feature("Point", [-121.45, 39.75], circuit_id="b", **stated),
            feature("Point", [-121.45, 39.0], circuit_id="c", **stated),
        ],
        "ignitions.csv": "ignition_date,circuit_id\n2020-01-05,a\n2021-04-20,b",
    }


def write_grids(folder):
    def raster(name, values, west=-121.7):
        write_raster(folder / name, np.array(values, float), (west, 39.8), 0.1, no_data=-1)

    raster("elevation_west.tif", [100])
    raster("elevation_east.tif", [200, -1], west=-121.6)
    raster("ndvi_2020-02-01.tif", [0.2, 0.2, 0.5])
    raster("ndvi_2020-02-17.tif", [0.4, 0.4, -1])
    raster("population_2020.tif", [7, 7, 7])
    for hour in (12, 18):
        content = message("APCP", hour / 6, datetime(2020, 1, 10, hour))
        (folder / f"{hour}.grib2").write_bytes(content)


@pytest.fixture(scope="module")
def database(built_once):
    def fill(folder):
        folder.mkdir(exist_ok=True)
        write_grids(folder)
        build(folder, files(), *GRIDDED)

    return built_once("grids", fill)


def test_grids_become_covariates(database):
    with duckdb.connect(database) as connection:
        history = read_utility(connection).history
        positions = circuit_positions(connection).rows()
    assert positions == query(
        database, "select circuit_id, latitude, longitude from features.circuits order by 1"
    )
    np.testing.assert_allclose(history.static["elevation_m"], [175, np.nan, np.nan], rtol=1e-5)
    np.testing.assert_allclose(history.static["raster_population"], [7, 7, np.nan])
    assert {"poles", "stated_elevation_m"} <= history.static.keys()
    assert not history.static.keys() & set(PARAMETERS)
    # Nothing before the first image; then the month's mean; then the last image, for a year.
    ndvi = history.weather["ndvi"]
    np.testing.assert_allclose(ndvi[:, 0], [np.nan, 0.3, *[0.4] * 12, np.nan, np.nan])
    np.testing.assert_allclose(ndvi[1:3, 1], [0.5, 0.5])
    # Two hours with 2 and 3 mm stand for a day of 24 hours with 2.5 mm.
    assert history.weather["precipitation_mm"][0] == pytest.approx(60)
    assert "precipitation_hours" not in history.weather
    outcomes = "select outcome, count from features.input_accounting where kind = 'rasters'"
    assert dict(query(database, outcomes)) == {"used": 6, "no_data": 2, "off_raster": 4}


def test_grids_are_sampled_again_only_if_the_circuits_move(tmp_path):
    write_grids(tmp_path)
    connection = duckdb.connect()

    def reread(inputs):
        write_files(tmp_path, inputs)
        lines = []
        load_inputs(connection, load_settings(tmp_path, GRIDDED), lines.append)
        return sum(line.startswith(("Reading weather", "Reading rasters")) for line in lines)

    def sampled():
        sites = connection.sql("select distinct site_id from raw.weather").fetchall()
        return set(sites), connection.sql("select count(*) from raw.weather").fetchone()

    assert reread(files()) == 7
    sites, count = sampled()
    with_region = files()
    with_region["circuits.geojson"][0]["properties"]["region"] = "north"
    assert reread(with_region) == 0
    assert reread(files(shift=-0.1)) == 7
    assert len(sampled()[0] - sites) == 1
    assert sampled()[1] == count
