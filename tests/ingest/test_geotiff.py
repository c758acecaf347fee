from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pyproj
import pytest
import rasterio
from rasterio.warp import transform

from planner.common.errors import InputError
from planner.ingest.grids import geotiff
from planner.ingest.grids.geotiff import Label, label
from planner.ingest.grids.reading import places_at, read_grid
from tests.driving import planner
from tests.ingest.gridded_files import write_raster

ROW_OF_THREE = places_at([(39.995, -121.995), (39.995, -121.985), (39.995, -121.975)])


def read(path, places=ROW_OF_THREE):
    batch, remarks = read_grid("rasters", path, path.name, places)
    return batch.records, " ".join(remarks)


def test_real_elevation_agrees_with_rasterios_own_sampling(shared):
    path = shared / "data/published/rasters/LC20_Elev_220.tif"
    rng = np.random.default_rng(0)
    with rasterio.open(path) as raster:
        x, y = rng.uniform(raster.bounds[:2], raster.bounds[2:], (300, 2)).T
        expected = [None if v == 32767 else v for (v,) in raster.sample(zip(x, y, strict=True))]
        longitudes, latitudes = transform(raster.crs, "EPSG:4326", x, y)
    rows, _ = read(path, places_at(list(zip(latitudes, longitudes, strict=True))))
    assert rows["value"].to_list() == expected
    assert rows.select("covariate", "day").unique().rows() == [("elevation_m", None)]


@pytest.mark.parametrize("crs", ["EPSG:3310", "EPSG:2226", "ESRI:54008"])
def test_each_place_finds_its_pixel(tmp_path, crs):
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    left, top = project.transform(-122, 40)
    codes = np.arange(700 * 600, dtype="int32").reshape(700, 600)
    path = write_raster(tmp_path / "codes.tif", codes, (left, top), 100, crs)
    row, column = np.array([0, 699, 3, 600]), np.array([0, 599, 580, 1])
    x, y = left + (column + 0.9) * 100, top - (row + 0.1) * 100
    longitudes, latitudes = project.transform(x, y, direction="INVERSE")
    rows, remarks = read(path, places_at([*zip(latitudes, longitudes, strict=True), (-40, 58)]))
    assert rows["value"].to_list() == codes[row, column].tolist()
    assert "1 of 5 circuits lie off" in remarks


@pytest.mark.parametrize(
    "scaling",
    [{"scales": [1e-4], "offsets": [0.1]}, {"tags": {"scale_factor": 1e-4, "add_offset": 0.1}}],
)
def test_no_data_and_scale(tmp_path, scaling):
    values = np.int16([2000, -3000, 6000])
    path = write_raster(tmp_path / "ndvi.tif", values, no_data=-3000, **scaling)
    rows, remarks = read(path)
    assert rows["value"].to_list() == [0.3, None, 0.7]
    assert "1 of 3 circuits lie wholly on no-data" in remarks
    line = ROW_OF_THREE.with_columns(circuit_id=pl.lit("a"), line_share=pl.Series([0.1, 0.6, 0.3]))
    assert read(path, line)[0].select("value", "covered_share").rows() == [(0.6, 0.4)]


def test_landfires_second_fill_and_the_scale_of_modis(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.int16([500, -9999, 32767]), no_data=32767)
    assert read(path)[0]["value"].to_list() == [500, None, None]
    tags = {"scale_factor": "10000", "add_offset": "0", "_FillValue": "-3000"}
    path = write_raster(tmp_path / "ndvi.tif", np.int16([5200, -3000, -2000]), tags=tags)
    assert read(path)[0]["value"].to_list() == [0.52, None, -0.2]


def test_feet_and_undeclared_no_data(tmp_path):
    path = write_raster(tmp_path / "dem.tif", [1000.0, -9999, np.nan], units=["ft"])
    assert read(path)[0]["value"].to_list() == [304.8, None, None]


@pytest.mark.parametrize(
    ("path", "description", "tags", "covariate", "day"),
    [
        ("MOD13Q1.061__250m_16_days_NDVI_doy2020033_aid0001.tif", None, {}, "ndvi", (2020, 2, 2)),
        ("MOD13A3.A2020061.h08v05.061.2020335035411_EVI.tif", None, {}, "evi", (2020, 3, 1)),
        ("NDVI 2020-07-15.tif", "Band 1", {}, "ndvi", (2020, 7, 15)),
        ("ndvi_July_2020.tif", None, {}, "ndvi", (2020, 7, 1)),
        ("greenness/202007.tif", None, {}, "greenness", (2020, 7, 1)),
        ("stack_2019.tif", "2020_01_17_NDVI", {}, "ndvi", (2020, 1, 17)),
        ("fuel.tif", None, {"DATE": "2021-03-04T10:00:00Z"}, "fuel", (2021, 3, 4)),
        ("Canopy Height.tif", None, {"TIFFTAG_DATETIME": "2021:03:04"}, "canopy_height", None),
        ("USGS_13_n40w122_20230102.tif", None, {}, "elevation_m", None),
        ("dem_slope.tif", None, {}, "dem_slope", None),
        ("30m o'haze.tif", None, {}, "raster_30m_o_haze", None),
    ],
)
def test_names_and_dates(path, description, tags, covariate, day):
    assert label(Path(path), description, tags) == Label(covariate, day and date(*day))


def test_unnamed_bands_stay_apart(tmp_path):
    rows, _ = read(write_raster(tmp_path / "fuel.tif", [[[1.0]], [[2.0]]]))
    assert rows.select("covariate", "value").rows() == [("fuel_band_1", 1), ("fuel_band_2", 2)]


def test_bad_files_are_refused(tmp_path, monkeypatch):
    whole = write_raster(tmp_path / "a.tif", np.ones((200, 200))).read_bytes()
    for content, cause in [(b"", "empty"), (b"a,b", "no GeoTIFF"), (whole[:-500], "cut off")]:
        (tmp_path / "b.tif").write_bytes(content)
        assert cause in planner("read", "rasters", tmp_path / "b.tif", status=2).err
    with pytest.raises(InputError, match="where on earth"):
        read(write_raster(tmp_path / "c.tif", [1.0], crs=None))
    with pytest.raises(InputError, match="picture"):
        read(write_raster(tmp_path / "d.tif", np.ones((3, 2, 2), "uint8")))
    monkeypatch.setattr(geotiff, "MOST_BLOCK_BYTES", 1000)
    with pytest.raises(InputError, match="smaller tiles"):
        read(tmp_path / "a.tif")
