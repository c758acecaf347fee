"""Running dbt from Python."""

import os
import shutil
import subprocess
import sys
from datetime import date

import duckdb
import pytest

from planner.common.errors import InputError, PlannerError
from planner.common.paths import DBT_PROJECT
from planner.tables.utility import read_utility
from planner.warehouse.dbt import build, build_features, invoke, parse
from tests.warehouse.feature_builders import load, query

BARE = {
    "circuits.csv": "circuit_id,latitude,longitude,population\nA,38,-121,29\nB,39,-121,",
    "ignitions.csv": "ignition_date,circuit_id\n2020-01-12,A\n2020-02-10,B",
}


@pytest.mark.thorough
def test_circuits_and_ignitions_suffice_and_the_build_leaves_no_trace(
    tmp_path, capfd, monkeypatch, real_dbt
):
    database = load(tmp_path / "año 1", BARE, "forecast.step=week")
    monkeypatch.setenv("DBT_TARGET", "another_project")
    project, environment, messages = set(DBT_PROJECT.rglob("*")), dict(os.environ), []

    build_features(database, messages.append)

    assert "Building circuit steps" in messages
    assert capfd.readouterr() == ("", "")
    assert (set(DBT_PROJECT.rglob("*")), dict(os.environ)) == (project, environment)
    opening = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    subprocess.run([sys.executable, "-c", opening, database], check=True)

    window = (date(2020, 1, 1), date(2020, 2, 29), True, True)
    assert query(database, "FROM features.history_window") == [window]
    with duckdb.connect(database) as connection:
        utility = read_utility(connection)
        connection.execute("UPDATE features.history_window SET last_day = NULL")
        with pytest.raises(InputError, match="No dated ignition"):
            read_utility(connection)
        connection.execute("UPDATE features.circuits SET is_in_scope = false")
        with pytest.raises(InputError, match="No circuit is in scope"):
            read_utility(connection)
    assert utility.circuits["customers"].to_list() == [10, None]
    assert utility.history.weather == {}
    assert utility.history.step_starts[0] == date(2019, 12, 30)
    assert utility.history.recorded_days.tolist() == [5, *[7] * 7, 6]
    assert list(zip(*utility.history.ignitions.nonzero(), strict=True)) == [(1, 0), (6, 1)]


def test_a_failure_carries_dbts_message(tmp_path, real_dbt):
    with pytest.raises(PlannerError, match=r"(?s)dbt could not build.*raw"):
        build_features(tmp_path / "empty.duckdb", lambda _: None)


def test_a_view_that_breaks_its_contract_is_refused(empty_warehouse, tmp_path, real_dbt):
    database = shutil.copyfile(empty_warehouse, tmp_path / "warehouse.duckdb")
    manifest = parse(database)
    manifest.nodes["model.wildfire_planner.backtests"].columns["run_id"].data_type = "varchar"
    failure = build(database, manifest, ["--select", "+backtests"], lambda _: None)
    assert "run_id" in failure
    assert "data type mismatch" in failure


def test_an_unknown_command_is_refused(tmp_path):
    with pytest.raises(InputError, match="biuld"):
        invoke(tmp_path / "empty.duckdb", ["biuld"])
