from datetime import UTC, datetime, timedelta

import duckdb
import polars as pl
import pytest

from planner.ingest.download.client import Span
from planner.ingest.grids.fields import HRRR_FIELDS
from planner.ingest.hrrr.archive import locate_fields
from planner.ingest.hrrr.folder import Folder
from planner.ingest.raw.load import load_inputs
from planner.settings.config import load_settings
from tests.driving import planner
from tests.ingest.gridded_files import CONUS, NOAA_FIELDS, message
from tests.mirror import Mirror, path_of

pytestmark = pytest.mark.thorough

MIDNIGHT = datetime(2021, 8, 1)
HOURS = [MIDNIGHT + timedelta(hours=hours) for hours in range(24)]
CIRCUITS = "circuit_id,latitude,longitude\nparadise,39.7596,-121.6219\nnext door,39.76,-121.62\n"
SANTA_BARBARA = "santa barbara,34.4208,-119.6982\n"


@pytest.fixture
def mirror():
    with Mirror().serving() as server:
        yield server


@pytest.fixture
def fetch(mirror, tmp_path):
    (tmp_path / "circuits.csv").write_text(CIRCUITS)
    (tmp_path / "ignitions.csv").write_text("ignition_date,circuit_id\n2021-08-01,paradise\n")
    (tmp_path / "planner.toml").write_text(
        '[inputs]\ncircuits = "circuits.csv"\nignitions = "ignitions.csv"\n'
        'weather = "hrrr/*.parquet"\n'
    )

    def run(hours, *flags, day=MIDNIGHT, workers=1, status=0):
        return planner(
            *("fetch", "hrrr", tmp_path, "--mirror", mirror.address, "--workers", workers),
            *("--start", day.date(), "--end", day.date(), "--hours", hours, *flags),
            status=status,
        )

    return run


def publish(mirror, *hours):
    for hour in hours:
        mirror.publish(hour, {name: message(name, 300, hour) for name in ("TMP", "POT")})


def fetched(folder):
    return pl.read_parquet(folder / "hrrr/*.parquet")


def gaps(folder):
    return pl.read_csv(folder / "hrrr/missing.csv")


def test_all_17_covariates_reach_the_warehouse(fetch, mirror, tmp_path):
    values = {name: 1 + rank for rank, name in enumerate(NOAA_FIELDS)}
    mirror.publish(MIDNIGHT, {name: message(name, values[name], MIDNIGHT) for name in values})
    assert "1 complete" in fetch("0").out
    assert gaps(tmp_path).is_empty()
    # The unwanted field parts two ranges. The first request asks for the file's length.
    assert len([wanted for _, wanted in mirror.requests if wanted]) == 3
    connection = duckdb.connect()
    load_inputs(connection, load_settings(tmp_path), lambda _: None)
    (row,) = connection.sql("from raw.weather").pl().to_dicts()
    assert (row["site_id"], row["time"], row["is_utc"]) == ("i20_j215", MIDNIGHT, True)
    assert row["wind_u_ms"] ** 2 + row["wind_v_ms"] ** 2 == pytest.approx(11**2 + 12**2)
    expected = {"wind_gust_ms": 1, "pressure_hpa": 0.02, "soil_moisture_pct": 3}
    expected |= {"canopy_water_mm": 4, "snow_cover_pct": 5, "temperature_c": -267.15}
    expected |= {"specific_humidity_kgkg": 8, "dew_point_c": -264.15, "relative_humidity_pct": 10}
    expected |= {"wind_speed_max_ms": 13, "precipitation_mm": 14, "precipitation_hours": 1}
    expected |= {"vegetation_pct": 15, "cloud_cover_pct": 16, "solar_radiation_wm2": 17}
    expected |= {"boundary_layer_height_m": 18}
    assert {name: row[name] for name in expected} == expected


def test_real_messages_arrive_through_every_fault(fetch, mirror, tmp_path, shared):
    hour = datetime(2023, 7, 22, 7)
    wind, ground = (
        (shared / f"data/published/hrrr/hrrr.t06z.wrfsfcf01-{name}.grib2").read_bytes()
        for name in ("UGRD", "TMP")
    )
    mirror.publish(hour, {"UGRD": wind, "POT": ground})
    mirror.faults[path_of(hour)] = [503, "cut", 200, "shifted"]
    mirror.faults[f"{path_of(hour)}.idx"] = [503, "cut"]
    assert "about 2.4 MB" in fetch("7,8", day=hour).out
    assert not any(mirror.faults.values())
    rows = fetched(tmp_path).select("site_id", "time", "wind_u_ms").rows()
    assert rows == [("i220_j665", hour.replace(tzinfo=UTC), pytest.approx(0.785, abs=1e-3))]
    assert gaps(tmp_path)["status"].to_list() == ["incomplete", "missing"]


def test_a_real_index_lists_every_field(shared):
    analysis = (shared / "data/published/hrrr/hrrr.t01z.wrfsfcf00.grib2.idx").read_text()
    assert not locate_fields(analysis)
    spans = locate_fields(analysis.replace(":anl:", ":1 hour fcst:").replace("0-0 day", "0-1 hour"))
    starts = [int(line.split(":")[1]) for line in analysis.splitlines()]
    assert spans.keys() == set(HRRR_FIELDS)
    assert spans[HRRR_FIELDS[0]] == Span(starts[70], starts[71])


def test_a_real_forecast_hour_gives_its_own_rain_and_not_the_runs(shared):
    index = (shared / "data/published/hrrr/hrrr.t00z.wrfsfcf24.grib2.idx").read_text()
    starts = {field.abbreviation: span.start for field, span in locate_fields(index, 24).items()}
    assert len(starts) == len(HRRR_FIELDS)
    assert f":{starts['APCP']}:d=2025080100:APCP:surface:23-24 hour acc" in index


@pytest.mark.parametrize(
    ("fault", "tries", "cause"),
    [(503, 3, "503"), ("cut", 3, "connection"), (200, 3, "byte range"), (403, 1, "403")],
)
def test_a_lasting_fault_fails_only_its_hour(fetch, mirror, tmp_path, fault, tries, cause):
    publish(mirror, *HOURS[:2])
    mirror.faults[path_of(HOURS[1])] = [fault] * tries
    assert cause in fetch("0-1", "--retries", 2, status=1).err
    assert fetched(tmp_path)["temperature_c"].to_list() == [26.85]
    assert gaps(tmp_path)["status"].to_list() == ["incomplete", "failed"]
    fetch("1")
    assert fetched(tmp_path).height == 2
    assert "failed" not in gaps(tmp_path)["status"]


def test_an_interrupted_fetch_resumes_and_new_cells_are_fetched(
    fetch, mirror, tmp_path, monkeypatch
):
    for hour in HOURS[:2]:
        mirror.publish(hour, {"TMP": message("TMP", 300, hour, grid=CONUS)})
    with monkeypatch.context() as killed:
        killed.setattr(Folder, "_gather_months", lambda _: None)
        fetch("0")
    mirror.requests.clear()
    fetch("0,1")
    assert {path.removesuffix(".idx") for path, _ in mirror.requests} == {path_of(HOURS[1])}
    mirror.requests.clear()
    fetch("0,1")
    assert not mirror.requests
    (tmp_path / "circuits.csv").write_text(CIRCUITS + SANTA_BARBARA)
    assert "Hours to fetch: 2" in fetch("0,1").out
    assert fetched(tmp_path)["site_id"].to_list() == ["i220_j665", "i225_j459"] * 2


@pytest.mark.parametrize(
    ("name", "hour"), [("DPT", HOURS[0]), ("POT", HOURS[0]), ("TMP", HOURS[1])]
)
def test_another_field_or_hour_than_listed_is_not_kept(fetch, mirror, tmp_path, name, hour):
    mirror.publish(MIDNIGHT, {"TMP": message(name, 300, hour)})
    assert "index lists" in fetch("0", status=1).err
    assert not list(tmp_path.glob("hrrr/*.parquet"))


def test_a_dry_run_reads_only_indexes(fetch, mirror, tmp_path):
    publish(mirror, *HOURS)
    assert "Hours to fetch: 7" in fetch("20-2", "--dry-run").out
    assert all(path.endswith(".idx") for path, _ in mirror.requests)
    assert not (tmp_path / "hrrr").exists()


def test_a_server_that_keeps_failing_ends_the_fetch(fetch, mirror, tmp_path):
    publish(mirror, *HOURS)
    for hour in HOURS[1:]:
        mirror.faults[path_of(hour)] = [403]
    assert "does not deliver" in fetch("0-23", status=1).err
    assert (fetched(tmp_path).height, gaps(tmp_path).height) == (1, 11)


def test_bad_requests(fetch, tmp_path):
    assert "Check --mirror" in fetch("0", status=1).err
    assert "2014-07-30" in fetch("0", day=datetime(2010, 1, 1), status=2).err
    assert "cannot be written" in fetch("0", "--output", tmp_path / "circuits.csv", status=2).err
    (tmp_path / "circuits.csv").write_text("circuit_id,latitude,longitude\nmaui,20.9,-156.7")
    assert "HRRR's grid" in fetch("0", status=2).err


def test_on_local_workers(fetch, mirror, tmp_path):
    publish(mirror, *HOURS[:3])
    assert "3 incomplete, 1 missing" in fetch("0-3", workers=2).out
    assert fetched(tmp_path)["time"].dt.hour().to_list() == [0, 1, 2]
