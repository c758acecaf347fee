from datetime import datetime
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
import rasterio
from rasterio.warp import transform

from planner.common.errors import InputError
from planner.ingest.grids.fields import HRRR_GRID
from planner.ingest.grids.reading import places_at, read_grid
from tests.driving import planner
from tests.ingest.gridded_files import PARADISE, SANTA_BARBARA, message

NOON = datetime(2021, 8, 1, 20)
PLACES = places_at([SANTA_BARBARA, PARADISE])


def read(folder, *messages, places=PLACES):
    path = folder / "weather.grib2"
    path.write_bytes(b"".join(messages))
    batch, remarks = read_grid("weather", path, path.name, places)
    return batch.records, " ".join(remarks)


@pytest.mark.parametrize(
    ("file", "band", "covariate", "time"),
    [
        ("hrrr.t06z.wrfsfcf01-TMP.grib2", 1, "surface_temperature_c", datetime(2023, 7, 22, 7)),
        ("hrrr.t06z.wrfsfcf01-UGRD.grib2", 1, "wind_u_ms", datetime(2023, 7, 22, 7)),
        ("subset_20201214_hrrr.t00z.wrfsfcf12.grib2", 2, "precipitation_mm", None),
    ],
)
def test_real_files_agree_with_gdal(shared, file, band, covariate, time):
    path = shared / "data/published/hrrr" / file
    rng = np.random.default_rng(0)
    for positions in ([SANTA_BARBARA], [PARADISE], *rng.uniform((30, -120), (45, -80), (2, 1, 2))):
        ((latitude, longitude),) = positions
        rows = read_grid("weather", path, file, places_at([(latitude, longitude)]))[0].records
        with rasterio.open(path) as raster:  # GDAL gives temperatures in Celsius.
            (x,), (y,) = transform("EPSG:4326", raster.crs, [longitude], [latitude])
            ((expected,),) = raster.sample([(x, y)], band)
        assert rows[covariate].item() == pytest.approx(expected, abs=1e-4)
        assert rows["time"].item() == (time or datetime(2020, 12, 14, 12))


def test_a_real_total_keeps_its_period(shared, tmp_path):
    both = (shared / "data/published/hrrr/subset_20201214_hrrr.t00z.wrfsfcf12.grib2").read_bytes()
    rows, _ = read(tmp_path, both[: int.from_bytes(both[8:16])])
    assert rows.select("precipitation_mm", "precipitation_hours").rows() == [(0, 12), (3.51, 12)]
    rows, remarks = read(tmp_path, both)
    assert rows["precipitation_hours"].to_list() == [1, 1]
    assert "shortest period" in remarks


def test_published_cells():
    assert HRRR_GRID.cells(PLACES)["site_id"].to_list() == ["i225_j459", "i220_j665"]


def test_winds_turn_by_noaas_formula(tmp_path):
    rows, _ = read(tmp_path, message("UGRD", 3, NOON), message("VGRD", 4, NOON))
    angle = np.radians(0.622515 * (rows["longitude"].to_numpy() + 97.5))
    assert rows["wind_u_ms"].to_numpy() == pytest.approx(
        3 * np.cos(angle) + 4 * np.sin(angle), 1e-5
    )
    assert rows["wind_v_ms"].to_numpy() == pytest.approx(
        4 * np.cos(angle) - 3 * np.sin(angle), 1e-5
    )
    rows, remarks = read(tmp_path, message("UGRD", 3, NOON))
    assert rows["wind_u_ms"].to_list() == [3, 3]
    assert "grid's axis" in remarks


def test_an_analysis_has_no_rain_rather_than_none_falling(tmp_path):
    rows, remarks = read(
        tmp_path, *(message(name, 300, NOON, 0) for name in ("TMP", "APCP", "POT"))
    )
    assert rows["temperature_c"].to_list() == [26.85, 26.85]
    assert "precipitation_mm" not in rows.columns
    assert "2 of 3 messages" in remarks


def test_missing_cells_and_places_off_the_grid(tmp_path):
    values = np.full((230, 40), 90_000.0)
    values[215, 20] = np.nan
    places = places_at([SANTA_BARBARA, PARADISE, (21.3, -157.9)])
    rows, remarks = read(tmp_path, message("PRES", values, NOON), places=places)
    assert rows["pressure_hpa"].to_list() == [900, None]
    assert "1 of 3 places" in remarks
    assert "1 of the 2 cells in which places lie have no data" in remarks
    assert read(tmp_path, message("PRES", 1, NOON), places=places[2:])[0].is_empty()


def test_a_grid_of_degrees_stored_from_the_north(tmp_path):
    grid = {"Ni": 360, "Nj": 181, "iDirectionIncrementInDegrees": 1}
    grid |= {"jDirectionIncrementInDegrees": 1, "latitudeOfFirstGridPointInDegrees": 90}
    codes = np.arange(181)[:, None] * 1000 + np.arange(360)
    places = places_at([PARADISE, (0, -0.2)])
    rows, _ = read(tmp_path, message("HPBL", codes, NOON, grid=grid), places=places)
    assert rows.select("latitude", "longitude", "boundary_layer_height_m").rows() == [
        (40, -122, 50_238),
        (0, 0, 90_000),
    ]


@pytest.mark.parametrize("kept", [2, 10, 100, -2])
def test_a_cut_file_is_refused(tmp_path, kept):
    whole = message("TMP", 300, NOON)
    with pytest.raises(InputError, match="message 2 is cut off"):
        read(tmp_path, whole, whole[:kept])


def test_a_file_without_weather_is_refused(tmp_path):
    with pytest.raises(InputError, match="no weather"):
        read(tmp_path, message("POT", 300, NOON))


def test_the_command_describes_or_samples(tmp_path):
    path, output = tmp_path / "any name", tmp_path / "read.csv"
    path.write_bytes(message("TMP", 300, NOON))
    planner("read", "weather", path, "--output", output)
    assert "temperature_c,2021-08-01T20:00:00Z" in output.read_text()
    planner("read", "weather", path, "--at", "39.76,-121.62", "--output", output)
    rows = pl.read_csv(output)
    assert rows.select("time", "temperature_c").rows() == [("2021-08-01T20:00:00Z", 26.85)]


def test_the_weather_services_real_forecast_agrees_with_gdal(shared):
    path = shared / "data/published/ndfd/ds.maxt.bin"
    positions = [PARADISE, SANTA_BARBARA, (39.1, -120.1), (39.15, -120.1), (44, -70.5), (30, -97)]
    rows = read_grid("weather", path, path.name, places_at(positions))[0].records
    with rasterio.open(path) as raster:
        points = transform("EPSG:4326", raster.crs, rows["longitude"], rows["latitude"])
        bands = np.array(list(raster.sample(zip(*points, strict=True))))
    expected = bands[np.arange(len(rows)), np.arange(len(rows)) // len(positions)]
    assert rows["temperature_max_c"].to_numpy() == pytest.approx(expected, abs=0.01)
    # The daytime of 29 September ends at midnight UTC.
    assert (len(rows), rows["time"][0]) == (4 * len(positions), datetime(2011, 9, 30))


def test_bulletins_hold_a_stations_weather_under_the_level_of_the_surface(tmp_path):
    heading = b"****0000000200****\nYEUB00 KWBN 011200\r\r\n"
    surface = {"centre": 8, "typeOfFirstFixedSurface": 1, "scaledValueOfFirstFixedSurface": 0}
    wind = {"parameterCategory": 2, "parameterNumber": 1}
    fields = (message("TMP", 300, NOON, **surface), message("TMP", 7, NOON, **surface, **wind))
    rows, _ = read(tmp_path, heading, *(heading + field for field in fields))
    assert rows.select("temperature_c", "wind_speed_ms").row(0) == (26.85, 7)
    with pytest.raises(InputError, match="message 2 is cut off"):
        read(tmp_path, heading, fields[0], heading)


def test_the_newest_run_is_read_and_no_field_of_errors(tmp_path):
    runs = (
        message("GUST", 20, NOON, 24),
        message("GUST", 9, NOON, 6),
        message("GUST", 1, NOON, 12),
    )
    rows, remarks = read(tmp_path, *runs, message("GUST", 2, NOON, 0, typeOfGeneratingProcess=7))
    assert rows["wind_gust_ms"].to_list() == [9, 9]
    assert "newest run" in remarks


def test_an_archive_of_messages_is_read_as_one_file(tmp_path):
    with ZipFile(path := tmp_path / "download.zip", "w") as archive:
        archive.writestr("a.grib2", message("TMP", 300, NOON))
        archive.writestr("b.grib2", message("GUST", 9, NOON))
        archive.writestr("readme.txt", "Generated")
    batch, remarks = read_grid("weather", path, path.name, PLACES)
    assert batch.records.select("temperature_c", "wind_gust_ms").rows() == [(26.85, 9)] * 2
    assert "readme.txt" in remarks[0]
