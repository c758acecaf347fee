from datetime import datetime
from zipfile import ZipFile

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

from planner.common.errors import InputError
from planner.ingest.grids.reading import places_at, read_grid
from planner.settings.declaration import Declaration

NORTH, EAST = [39.5, 39.25, 39.0], [238.5, 238.75, 239.0, 239.25]
# Each value tells its own time, row and column.
CODES = np.arange(2)[:, None, None] * 100 + np.arange(3)[:, None] * 10 + np.arange(4)


def sampled(path, *positions, **declared):
    places = places_at(positions or [(39.5, -121.5)])
    batch, remarks = read_grid("weather", path, path.name, places, Declaration(**declared))
    return batch.records, " ".join(remarks)


def test_hourly_fields_are_sampled_and_converted(tmp_path):
    axes = ("valid_time", "latitude", "longitude")
    times = np.array(["2022-07-01T00", "2022-07-01T01"], "datetime64[ns]")
    xr.Dataset(
        {
            "t2m": (axes, CODES + 273.15, {"units": "K"}),
            "u10": (axes[::-1], CODES.T, {"units": "m s**-1"}),
            "t": (("level", *axes), [CODES, CODES]),
        },
        dict(zip(axes, (times, NORTH, EAST), strict=True)),
    ).to_netcdf(tmp_path / "era5.nc")
    records, remarks = sampled(tmp_path / "era5.nc", (39.3, -121.2), (39.0, -120.8), (45, -121))
    assert (
        records["temperature_c"].to_list() == records["wind_u_ms"].to_list() == [11, 23, 111, 123]
    )
    assert records.row(3)[2:6] == (39, -120.75, datetime(2022, 7, 1, 1), True)
    assert "1 of 3 places lie off" in remarks
    assert "alone: t." in remarks


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_gridmet_is_daily_and_named_by_its_long_name(tmp_path, form):
    days = np.array(["2022-07-01", "2022-07-02"], "datetime64[ns]")
    about = {"units": "K", "long_name": "tmmx"}
    data = xr.Dataset(
        {"air_temperature": (("day", "lat", "lon"), np.tile(CODES + 273.15, (1, 1, 50)), about)},
        {"day": days, "lat": NORTH, "lon": -121.5 + 0.25 * np.arange(200)},
    )
    data.to_netcdf(path := tmp_path / "a.nc", format=form)
    records, _ = sampled(path, (39.5, -121))
    assert records.select("temperature_max_c", "is_utc").rows() == [(2, False), (102, False)]
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="cut off"):
        sampled(path, (39.5, -121))


def hours(*counts):
    return np.datetime64("2022-07-01", "ns") + np.array(counts, "timedelta64[h]")


def written(path, times, dims=("time",), coordinates=None, **variables):
    """Each variable is its values by `dims`, the same in every cell, and its unit or attributes."""
    fields = {
        name: (
            (*dims, "lat", "lon"),
            np.multiply.outer(values, np.ones((3, 4))),
            {"units": about} if isinstance(about, str) else about,
        )
        for name, (values, about) in variables.items()
    }
    axes = {dims[0]: times, "lat": NORTH, "lon": EAST, **(coordinates or {})}
    xr.Dataset(fields, axes).to_netcdf(path)
    return path


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("daily_maximum_temperature_2010-05-22_2010-05-22.nc", "temperature_max_c"),
        ("precipitation_amount_2010-05-22_2010-05-22.nc", "precipitation_mm"),
    ],
)
def test_real_gridmet_files_agree_with_xarray(shared, file, column):
    path = shared / "data/published/gridmet" / file
    records, remarks = sampled(path, (45.01, -123.01))
    with xr.open_dataset(path) as data:
        value = data.to_dataarray().sel(lat=45.01, lon=-123.01, method="nearest").item()
    assert value > 0
    assert records[column].item() == pytest.approx(value - 273.15 * column.endswith("_c"))
    assert records.select("time", "is_utc").row(0) == (datetime(2010, 5, 22), False)
    assert "UTC" not in remarks


@pytest.mark.parametrize(
    ("name", "about", "column"),
    [
        ("precipitation_amount", "mm", "precipitation_mm"),
        ("daily_mean_wind_speed", "m/s", "wind_speed_ms"),
        ("daily_minimum_relative_humidity", "Percent", "relative_humidity_min_pct"),
        ("Wind_speed_gust_height_above_ground", "m/s", "wind_gust_ms"),
        ("sfcWind", "m s-1", "wind_speed_ms"),
        ("wind_speed", {"units": "m/s", "cell_methods": "time: maximum"}, "wind_speed_max_ms"),
        ("wind_speed", "m/s", "wind_speed_ms"),
    ],
)
def test_a_variable_is_known_by_its_publishers_name(tmp_path, name, about, column):
    path = written(tmp_path / "tmmx_and_more.nc", hours(0), **{name: ([7], about)})
    assert sampled(path)[0][column].to_list() == [7]


@pytest.mark.parametrize(
    ("unit", "rate"),
    [("kg m-2 s-1", 1 / 3600), ("kg/m2/s", 1 / 3600), ("mm/hr", 1), ("mm h-1", 1), ("mm/day", 24)],
)
@pytest.mark.parametrize("step", [3, 24])
def test_a_rate_of_rain_becomes_the_amount_of_its_step(tmp_path, unit, rate, step):
    path = written(tmp_path / "a.nc", hours(0, step, 5 * step), pr=([0, rate, 2 * rate], unit))
    records, _ = sampled(path)
    assert records["precipitation_mm"].to_list() == pytest.approx([0, step, 2 * step])
    assert step == 24 or records["precipitation_hours"].to_list() == [3, 3, 3]


def test_era5s_rain_is_named_in_a_remark_and_its_days_are_utc_days(tmp_path):
    path = written(tmp_path / "a.nc", hours(0, 24), tp=([0.002, 0], "m"), t2m=([300, 300], "K"))
    _, remarks = sampled(path)
    assert '"tp" is not used as precipitation_mm' in remarks
    assert "UTC days" in remarks
    assert remarks.count("Warning") == 2
    records, _ = sampled(path, columns={"tp": "precipitation_mm"})
    assert records["precipitation_mm"].to_list() == [2, 0]


def test_final_and_preliminary_values_are_merged(tmp_path):
    values = [[1, np.nan], [2, 9], [np.nan, 3]]
    path = written(tmp_path / "a.nc", hours(1, 2, 3), ("time", "expver"), u10=(values, "m/s"))
    assert sampled(path)[0]["wind_u_ms"].to_list() == [1, 2, 3]


def test_the_files_of_an_archive_are_joined_by_time(tmp_path):
    def archived(*files):
        with ZipFile(tmp_path / "download.zip", "w") as archive:
            for at, (times, variables) in enumerate(files):
                archive.write(written(tmp_path / f"{at}.nc", times, **variables), f"{at}.nc")
        return tmp_path / "download.zip"

    wind, gust = (hours(1, 2), {"u10": ([1, 2], "m/s")}), (hours(2), {"fg10": ([9], "m/s")})
    records, _ = sampled(archived(wind, gust, (hours(3), {"u10": ([3], "m/s")})))
    assert records.select("wind_u_ms", "wind_gust_ms").rows() == [(1, None), (2, 9), (3, None)]
    described = read_grid("weather", tmp_path / "download.zip", "download.zip", None)[0].records
    assert described["times"].to_list() == [2, 1, 1]
    with pytest.raises(InputError, match="two values of u10"):
        sampled(archived(wind, (hours(2), {"u10": ([3], "m/s")})))


@pytest.mark.parametrize(
    ("issue", "coordinates"),
    [
        ("time", {"step": ("step", [6, 12], {"units": "hours"})}),
        ("reftime", {"time": (("reftime", "step"), [hours(6, 12), hours(12, 18)])}),
        ("time", {"valid_time": (("time", "step"), [hours(6, 12), hours(12, 18)])}),
    ],
)
def test_the_newest_issue_of_a_forecast_is_used(tmp_path, issue, coordinates):
    winds = ([[1, 2], [3, 4]], "m/s")
    path = written(tmp_path / "a.nc", hours(0, 6), (issue, "step"), coordinates, si10=winds)
    records, remarks = sampled(path)
    assert records["time"].dt.hour().to_list() == [6, 12, 18]
    assert records["wind_speed_ms"].to_list() == [1, 3, 4]
    assert "newest issue" in remarks


def test_each_variable_may_have_times_of_its_own(tmp_path):
    xr.Dataset(
        {"si10": (("time", "lat", "lon"), CODES), "gust": (("time1", "lat", "lon"), CODES + 5)},
        {"reftime": hours(0)[0], "time": hours(1, 2), "time1": hours(2, 3)}
        | {"lat": NORTH, "lon": EAST},
    ).to_netcdf(tmp_path / "a.nc")
    rows = sampled(tmp_path / "a.nc")[0].select("wind_speed_ms", "wind_gust_ms").rows()
    assert rows == [(0, None), (100, 5), (None, 105)]


@pytest.mark.parametrize(("kind", "scale"), [("f4", 1), ("f8", 1), ("i2", 0.5)])
def test_values_never_written_or_outside_the_valid_range_are_empty(tmp_path, kind, scale):
    path = written(tmp_path / "a.nc", hours(1, 2, 3))
    with netCDF4.Dataset(path, "a") as file:
        index = file.createVariable("erc", kind, ("time", "lat", "lon"))
        index.setncatts({"scale_factor": scale, "valid_max": np.array(200, kind)})
        index[0], index[2] = 30, 250
    assert sampled(path)[0]["erc"].to_list() == [30, None, None]


def test_a_place_on_the_coast_takes_the_next_cell_with_data(tmp_path):
    values = np.where(np.arange(4) == 3, CODES, np.nan)
    axes = {"time": hours(1, 2), "lat": NORTH, "lon": EAST}
    xr.Dataset({"si10": (tuple(axes), values)}, axes).to_netcdf(tmp_path / "a.nc")
    records, remarks = sampled(tmp_path / "a.nc", (39.25, -120.95), (39.25, -121.5))
    assert records["wind_speed_ms"].to_list() == [13, 113]
    assert "1 of 2 places lie in a cell that has no data, and take" in remarks
    assert "1 of 2 places lie in a cell that has no data, nor" in remarks


@pytest.mark.parametrize(("unit", "meters"), [("km", 1000), ("m", 1)])
def test_a_projected_grid_is_sampled(tmp_path, unit, meters):
    mapping = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": 25}
    mapping |= {"longitude_of_central_meridian": 265, "latitude_of_projection_origin": 25}
    x, y = pyproj.Proj("+proj=lcc +lat_0=25 +lat_1=25 +lon_0=-95 +R=6371200")(-121, 39)
    xr.Dataset(
        {"si10": (("time", "y", "x"), CODES), "crs": ((), 0, mapping | {"earth_radius": 6371200})},
        {
            "time": hours(1, 2),
            "y": ("y", (y + 2500 * np.arange(-1, 2)) / meters, {"units": unit}),
            "x": ("x", (x + 2500 * np.arange(-2, 2)) / meters, {"units": unit}),
        },
    ).to_netcdf(tmp_path / "a.nc")
    records, _ = sampled(tmp_path / "a.nc", (39, -121))
    assert records.select("latitude", "longitude", "wind_speed_ms").row(1) == (39, -121, 112)


def test_a_file_of_one_point_or_of_one_time_is_sampled(tmp_path):
    path = written(tmp_path / "a.nc", hours(1, 2), si10=([4, 5], "m/s"))
    data = xr.load_dataset(path)
    for chosen, expected in (({"lat": 0, "lon": 0}, [4, 5]), ({"time": 1}, [5])):
        data.isel(chosen).to_netcdf(path)
        assert sampled(path)[0]["wind_speed_ms"].to_list() == expected


def test_a_rate_under_an_unknown_name_keeps_its_amount_once_it_is_named(tmp_path):
    path = written(tmp_path / "a.nc", hours(0, 24), PRECTOT=([0.0001, 0], "kg m-2 s-1"))
    assert '"PRECTOT" is not used as precipitation_mm' in sampled(path)[1]
    records, _ = sampled(path, columns={"PRECTOT": "precipitation_mm"})
    assert records["precipitation_mm"].to_list() == [8.64, 0]
