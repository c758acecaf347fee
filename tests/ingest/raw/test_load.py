from datetime import date

import duckdb
import pytest

from planner.common.errors import InputError
from planner.ingest.raw.load import load_inputs
from planner.settings.config import load_settings

SETTINGS = """
[inputs]
circuits = "circuits.csv"
ignitions = ["fires/*.csv", "fires/2020.csv"]
weather = "weather*.csv"
[history]
exclude = [[2018-01-01, 2018-12-31]]
"""
WEATHER = "site_id,latitude,longitude,time,{}\ns,38.5,-120.5,2020-01-01,4\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "fires").mkdir()
    (tmp_path / "planner.toml").write_text(SETTINGS)
    (tmp_path / "circuits.csv").write_text("circuit_id,latitude,longitude\n01,38.5,-120.5\n")
    (tmp_path / "fires/2020.csv").write_text("ignition_date,circuit_id\n2020-07-01,01\n")
    (tmp_path / "weather.csv").write_text(WEATHER.format("temperature_c"))
    return tmp_path


@pytest.fixture
def warehouse():
    with duckdb.connect() as connection:
        yield connection


def load(warehouse, folder, *overrides, **options):
    """Load, and return the names of the files that were read."""
    said = []
    settings = load_settings(folder / "planner.toml", overrides)
    load_inputs(warehouse, settings, said.append, **options)
    return [line.split()[-1] for line in said if line.startswith("Reading")]


def test_only_new_and_changed_files_are_read(warehouse, folder):
    assert load(warehouse, folder) == ["circuits.csv", "fires/2020.csv", "weather.csv"]
    assert load(warehouse, folder) == []
    (folder / "fires/2020.csv").write_text("ignition_date,circuit_id\n\n2020-07-02,01\n")
    (folder / "fires/it's 2021.csv").write_text("ignition_date,circuit_id\n2021-07-01,01\n")
    assert len(load(warehouse, folder)) == 2
    assert warehouse.sql(
        "SELECT source_file, source_sheet, source_row, ignition_date FROM raw.ignitions ORDER BY 1"
    ).fetchall() == [
        ("fires/2020.csv", "", 3, date(2020, 7, 2)),
        ("fires/it's 2021.csv", "", 2, date(2021, 7, 1)),
    ]
    assert len(load(warehouse, folder, is_full_reload=True)) == 4
    assert warehouse.sql("SELECT min(load_id), count(*) FROM raw.files").fetchone() == (6, 4)


def test_a_removed_file_leaves_no_trace_and_its_load_id_is_not_reused(warehouse, folder):
    load(warehouse, folder)
    columns = warehouse.sql("FROM raw.weather").columns
    for expected_id in (4, 5):
        (folder / "weather2.csv").write_text(WEATHER.format("order"))
        load(warehouse, folder)
        assert warehouse.sql('SELECT sum("order") FROM raw.weather').fetchone() == (4,)
        assert warehouse.sql("SELECT max(load_id) FROM raw.files").fetchone() == (expected_id,)
        (folder / "weather2.csv").unlink()
        load(warehouse, folder)
        assert warehouse.sql("FROM raw.weather").columns == columns
        assert len(warehouse.sql("FROM raw.weather_sites")) == 1


def test_a_file_refused_at_its_end_leaves_no_rows(warehouse, folder):
    (folder / "fires/2021.csv").write_text("ignition_date,circuit_id\n" + "soon,01\n" * 3)
    with pytest.raises(InputError, match=r"fires/2021\.csv, line 2"):
        load(warehouse, folder)
    assert warehouse.sql("SELECT source_file FROM raw.ignitions").fetchall() == [
        ("fires/2020.csv",)
    ]


@pytest.mark.parametrize(
    ("pattern", "message"), [("tracts*.csv", "no file matches"), ("fires", "is a folder")]
)
def test_an_input_that_names_no_file_is_refused(warehouse, folder, pattern, message):
    with pytest.raises(InputError, match=f"inputs.census: .*{message}"):
        load(warehouse, folder, f"inputs.census={pattern}")


def test_a_changed_reading_setting_has_the_files_read_again(warehouse, folder):
    (folder / "fires/2020.csv").write_text("ignition_date,circuit_id\n01/02/2020,01\n")
    stored = set()
    for order, month in (("day_first", 2), ("month_first", 1)):
        load(warehouse, folder, f"inputs.date_order={order}")
        assert warehouse.sql("SELECT month(ignition_date) FROM raw.ignitions").fetchone() == (
            month,
        )
        stored.add(str(warehouse.sql("FROM raw.settings").fetchall()))
    assert len(stored) == 2


def test_settings_are_rewritten(warehouse, folder):
    load(warehouse, folder)
    load(warehouse, folder, "features.weather_sites=5")
    assert warehouse.sql(
        "SELECT weather_sites, history_end, hftd_tiers, history_exclude[1].last_day "
        "FROM raw.settings"
    ).fetchall() == [(5, None, None, date(2018, 12, 31))]


def test_every_real_record_is_loaded(warehouse, shared):
    load(warehouse, shared / "data" / "pge")
    for table, count in {"circuits": 3336, "ignitions": 3906, "census": 9129, "hftd": 2}.items():
        query = f"SELECT count(DISTINCT source_row), count(problem) FROM raw.{table}"
        assert warehouse.sql(query).fetchone() == (count, 0)
    assert len(warehouse.sql("FROM raw.weather_sites")) == 58
