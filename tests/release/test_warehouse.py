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
from planner.warehouse.migrations import MIGRATIONS
from scripts import pin_release
from tests.driving import planner, query

RELEASES = sorted(Path(__file__).parent.glob(f"*/{pin_release.WAREHOUSE}"))
PLANS = "select run_id from results.runs where kind = 'plan'"
_COLUMNS = """
    select schema_name || '.' || table_name, string_agg('"' || column_name || '"', ', ')
    from duckdb_columns() where not internal and schema_name != 'meta'
        -- It showed no list before format 4, and now shows the newest.
        and table_name != 'latest_advice'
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


def test_it_migrates_with_every_row_unchanged(old):
    columns = query(old, _COLUMNS)
    before = rows(old, columns)
    assert before["analyst.protected"][0] > 0
    Warehouse(old).close()
    assert query(old, "select format_version from meta.warehouse") == [(len(MIGRATIONS),)]
    assert rows(old, columns) == before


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


@pytest.mark.parametrize("moment", ["migrations._describe_tables", "publishing._replace"])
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
