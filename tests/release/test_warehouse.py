"""A warehouse that a release wrote opens whole. scripts/pin_release.py says what it holds."""

import json
import lzma
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
import shapely

from planner import Warehouse, queries, solve
from planner.warehouse.audit import missing_tables, run_edits, warehouse_edits
from planner.warehouse.migrations import MIGRATIONS
from planner.warehouse.reading import open_warehouse
from planner.warehouse.runs import known_run_ids
from scripts import pin_release
from tests.driving import planner, query

RELEASES = sorted(Path(__file__).parent.glob(f"*/{pin_release.WAREHOUSE}"))
PLANS = "select run_id from results.runs where kind = 'plan'"
KEPT = ("raw", "staging", "intermediate", "features", "results", "analyst")
_COLUMNS = """
    select schema_name || '.' || table_name, string_agg('"' || column_name || '"', ', ')
    from duckdb_columns() where not internal and not starts_with(table_name, 'latest_')
    group by 1
"""


def unpacked(packed, folder):
    path = folder / "warehouse.duckdb"
    path.write_bytes(lzma.decompress(packed.read_bytes()))
    return path


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def old(request, tmp_path):
    return unpacked(request.param, tmp_path)


def rows(warehouse, columns):
    """A hash of these columns of each table and view. Sums in views may differ by rounding."""
    with duckdb.connect(warehouse, read_only=True) as connection:
        connection.execute("set threads = 1")
        return {
            name: connection.sql(
                f"select count(*), sum(hash(t)) from (select {listed} from {name}) t"
            ).fetchone()
            for name, listed in columns
        }


def test_it_migrates_with_every_row_unchanged_in_its_table_or_the_retired_one(old):
    columns = {name: listed for name, listed in query(old, _COLUMNS) if name.split(".")[0] in KEPT}
    before = {name: found for name, found in rows(old, columns.items()).items() if found[0]}
    assert "analyst.protected" in before
    runs = {
        name: query(old, f"select distinct run_id from {name}")
        for name in before
        if "results." in name
    }
    Warehouse(old).close()
    assert query(old, "select format_version from meta.warehouse") == [(len(MIGRATIONS),)]
    retired = query(old, "select table_name from duckdb_tables() where schema_name = 'retired'")
    places = {f"results.{name}": f"retired.{name}" for (name,) in retired}
    now = {name: places.get(name, name) for name in before}
    # A table that stays may have been backfilled for runs that had no rows in it.
    for name, ids in runs.items():
        now[name] += f" where run_id in {[run_id for (run_id,) in ids]}"
    after = rows(old, [(now[name], columns[name]) for name in before])
    assert {name: after[now[name]] for name in before} == before


def test_its_stored_settings_gain_every_key_of_format_3_and_keep_their_values(tmp_path):
    def settings(packed, schema):
        path = unpacked(packed, tmp_path)
        if schema == "migrated":
            Warehouse(path).close()
        ((text,),) = query(path, "select settings from results.runs where run_id = 2")
        return {
            (name, key): value
            for name, table in json.loads(text).items()
            for key, value in table.items()
            if name != "measures"
        }

    first, third = (settings(packed, "stored") for packed in RELEASES[:2])
    migrated = settings(RELEASES[0], "migrated")
    assert migrated.keys() == third.keys()
    assert migrated.items() >= first.items()
    assert (migrated["operations", "operator"], migrated["forecast", "candidates"]) == (
        "foresight",
        "any",
    )


def test_each_of_its_runs_is_intact(old):
    with open_warehouse(old) as connection:
        assert missing_tables(connection) == list(warehouse_edits(connection)) == []
        for run_id in known_run_ids(connection):
            assert run_edits(connection, run_id) == [], run_id


def test_an_adopted_plan_keeps_its_seal(tmp_path):
    sealed = [path for path in RELEASES if path.with_name(pin_release.SEAL).exists()]
    assert sealed
    for packed in sealed:
        at = ("--warehouse", unpacked(packed, tmp_path))
        seal = packed.with_name(pin_release.SEAL).read_text().strip()
        assert "as given" in planner("verify", "adopted", "--seal", seal, *at).out
        assert query(at[1], "select count(*) > 0 from results.latest_advice") == [(True,)]


@pytest.mark.thorough
def test_its_plans_are_verified_and_answer_questions(old, tmp_path):
    at = ("--warehouse", old)
    (first,), (second,) = sorted(query(old, PLANS))
    for run_id in (first, second):
        assert "is verified" in planner("verify", run_id, *at).out
    assert "decisions changed" in planner("diff", first, second, *at).out
    explained = " ".join(planner("explain", "000011101", *at).out.split())
    assert "must have fast-trip (a hospital)" in explained
    assert (
        "'bury' is no option"
        in planner("explain", "000011101", "--instead", "bury", *at, status=2).err
    )
    planner("export", "--output", tmp_path / "plan.xlsx", *at)
    scored = planner("score", tmp_path / "plan.xlsx", "--output", tmp_path / "scored.json", *at)
    assert "It keeps every budget" in scored.out
    with Warehouse(old) as warehouse:
        assert all(warehouse.query(name).width for name in queries())
        solution = solve(warehouse.instance(second), gap=0.05)
        stored = dict(
            warehouse.query(
                "select metric, value from results.latest_metrics where method = 'robust'"
            ).rows()
        )
    assert solution["upper_bound"] >= stored["optimum_lower_bound"]
    for row in json.loads((tmp_path / "scored.json").read_text()):
        assert row["value"] == pytest.approx(stored[row["metric"]]), row["metric"]


@pytest.mark.thorough
def test_each_of_its_runs_is_reported(old, tmp_path):
    runs = query(old, "select run_id from results.runs where kind in ('plan', 'backtest', 'sweep')")
    assert len(runs) == 4
    for (run_id,) in runs:
        planner("report", "--run", run_id, "--warehouse", old)
        assert f"Run {run_id}," in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.thorough
def test_its_maps_keep_their_lines(old, tmp_path):
    planner("export", "--output", tmp_path / "plan.geojson", "--warehouse", old)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    for feature in features:
        line = shapely.geometry.shape(feature["geometry"])
        place = shapely.Point(*(feature["properties"][key] for key in ("longitude", "latitude")))
        assert line.length > 0
        assert line.envelope.distance(place) < 1e-4


@pytest.mark.parametrize("moment", ["migrations.describe", "publishing._replace"])
@pytest.mark.thorough
def test_a_kill_during_the_migration_loses_nothing(old, moment):
    if query(old, "select format_version from meta.warehouse") == [(len(MIGRATIONS),)]:
        pytest.skip("this is the current format")
    before = old.read_bytes()
    dying = (
        "import os, sys, planner; from planner.warehouse import migrations, publishing;"
        f"{moment} = lambda *_: os.kill(os.getpid(), 9); planner.Warehouse(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", dying, old], check=False).returncode == -9
    assert old.read_bytes() == before
    assert "is verified" in planner("verify", "--warehouse", old).out
