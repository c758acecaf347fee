from datetime import date, datetime

import polars as pl
import pytest
import xarray as xr

from planner.ingest.download import gridmet
from planner.ingest.grids.reading import places_at, read_grid
from planner.settings.inputs import HistorySettings
from tests.mirror import PAGE
from tests.public_data import weather_of

WIND = "/data/vs_2025.nc"


def read(file, position=(39, -121)):
    batch, remarks = read_grid("weather", file, file.name, places_at([position]))
    assert all("converted from K" in each for each in remarks)
    return batch.records


def downloads(server):
    return sorted({path[-7:-3] for path, wanted in server.requests if wanted != "bytes=0-0"})


def test_each_day_to_yesterday_is_read_in_the_products_units(fetch, server, tmp_path):
    assert "of 2024 to 2025: 2." in fetch("gridmet", "--dry-run").out
    assert not downloads(server)
    assert not (tmp_path / "gridmet").exists()
    assert fetch("gridmet").out.endswith('\nweather = "gridmet/*.nc"\n')
    assert [file.name for file in tmp_path.glob("gridmet/.downloads/*.nc*")] == []
    found = pl.concat(map(read, sorted(tmp_path.glob("gridmet/*.nc"))))
    true = pl.concat(map(weather_of, (2024, 2025))).filter(pl.col("day") <= date(2025, 8, 14))
    assert found["time"].dt.date().to_list() == true["day"].to_list()
    assert found["site_id"].n_unique() == 1
    for name, values in {
        "temperature_max_c": true["tmmx"] - 273.15,
        "relative_humidity_min_pct": true["rmin"],
        "wind_speed_ms": true["vs"],
        "precipitation_mm": true["pr"],
    }.items():
        assert found[name].to_list() == pytest.approx(values.to_list(), abs=1e-4)


def test_only_what_may_have_changed_is_fetched_again(fetch, server, place, tmp_path):
    server.now = datetime(2025, 1, 1, 12)
    assert "to 2024-12-31" in fetch("gridmet").out
    server.move_on(days=20)
    server.files["/data/vs_2024.nc"] = server.gridmet("vs", weather_of(2024).with_columns(vs=9))
    assert "to 2025-01-20" in fetch("gridmet").out
    assert set(read(tmp_path / "gridmet/gridmet_2024.nc")["wind_speed_ms"]) == {9}
    assert "Download: nothing" in fetch("gridmet").out
    server.move_on(days=60)
    fetch("gridmet")
    server.move_on(days=1)
    place((39.0, -121.1), (39.2, -121.0))
    fetch("gridmet")
    assert {path[-7:-3] for path, _ in server.requests} == {"2025"}
    place((39.0, -121.1), (39.0, -120.6))
    fetch("gridmet", "--set", "history.start=2025-01-01")
    assert downloads(server) == ["2023", "2024", "2025"]
    assert read(tmp_path / "gridmet/gridmet_2024.nc", (39, -120.6))["longitude"][0] == -120.5833


def test_a_new_year_may_be_absent_only_at_first(fetch, server):
    server.now = datetime(2025, 1, 3)
    server.files[WIND] = None
    assert "to 2024-12-31" in fetch("gridmet").out
    server.now = datetime(2025, 2, 1)
    assert "for vs_2025.nc, the server has no such file" in fetch("gridmet", status=1).err


def test_an_interrupted_year_resumes(fetch, server):
    server.faults[WIND] = [None, "cut", 403]
    assert "403" in fetch("gridmet", status=1).err
    fetch("gridmet")
    rest = f"bytes={len(server.files[WIND]) // 2}-"
    assert [each for each in server.requests if each[1] != "bytes=0-0"] == [
        (WIND, rest),
        ("/data/pr_2025.nc", None),
    ]


def test_a_wrong_file_loses_nothing(fetch, server, tmp_path):
    fetch("gridmet")
    kept, days = (tmp_path / "gridmet/gridmet_2025.nc").read_bytes(), weather_of(2025)[:226]
    for content, fault in (
        (PAGE, "no NetCDF"),
        (server.files[WIND][:-2000], "cut off"),
        (server.gridmet("pr", days), "no wind_speed"),
        (server.gridmet("vs", days, units="mph"), "its unit is 'mph'"),
        (server.gridmet("vs", days.with_columns(vs=320)), "not from 0 to 60"),
        (server.gridmet("vs", days[1:]), "each day of 2025"),
        (server.gridmet("vs", days[:-3]), "it ends on 2025-08-11"),
    ):
        server.files[WIND] = content
        assert fault in fetch("gridmet", status=1).err
        assert (tmp_path / "gridmet/gridmet_2025.nc").read_bytes() == kept
    server.faults[WIND] = ["page"] * 6
    assert "a web page" in fetch("gridmet", status=1).err


def test_a_circuit_off_the_grid_or_at_sea_is_named(fetch, server, place, tmp_path):
    place((39, -121), (20.9, -156.7))
    assert "no weather for F2 (20.900, -156.700)" in fetch("gridmet", status=2).err
    assert not server.requests
    place((39, -121), (38.5, -121.5))
    assert "no weather for F2" in fetch("gridmet", status=2).err
    assert not list(tmp_path.glob("gridmet/*.nc"))


@pytest.mark.parametrize(
    ("history", "first"),
    [
        ({}, 2015),
        ({"end": "2020-12-31"}, 2011),
        ({"start": "1950-01-01"}, 1979),
        ({"start": "2024-01-01"}, 2020),
    ],
)
def test_the_years_follow_the_history(server, tmp_path, history, first):
    stated = HistorySettings(**{key: date.fromisoformat(day) for key, day in history.items()})
    assert gridmet.years_for(stated, tmp_path) == range(first, 2026)


@pytest.mark.parametrize(
    ("variable", "name"), [("tmmx", "daily_maximum_temperature"), ("pr", "precipitation_amount")]
)
def test_a_box_of_a_real_file_has_its_values(shared, variable, name):
    file = shared / f"data/published/gridmet/{name}_2010-05-22_2010-05-22.nc"
    box = gridmet.read_box(file, variable, gridmet.Box(44, 46, -124.7, -122))
    at = {"lat": 45.01, "lon": -123.01, "method": "nearest"}
    with xr.open_dataset(file) as data:
        assert box.sel(**at).item() == pytest.approx(data[name].sel(**at).item())
    assert box.sel(**at).item() > 0
    assert box.sel(**at | {"lon": -124.6}).isnull()
    assert box.shape == (1, 48, 65)
