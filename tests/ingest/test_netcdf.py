from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from planner.common.errors import InputError
from planner.ingest.grids.reading import places_at, read_grid

NORTH, EAST = [39.5, 39.25, 39.0], [238.5, 238.75, 239.0, 239.25]
# Each value tells its own time, row and column.
CODES = np.arange(2)[:, None, None] * 100 + np.arange(3)[:, None] * 10 + np.arange(4)


def sampled(path, *positions):
    batch, remarks = read_grid("weather", path, path.name, places_at(positions))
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
