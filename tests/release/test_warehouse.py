"""A warehouse that a release wrote opens whole. scripts/pin_release.py says what it holds."""

import json
import subprocess
import sys

import duckdb
import pytest
import shapely

from planner import Warehouse, queries, solve, summary
from planner.warehouse.migrations import MIGRATIONS
from tests.driving import planner, query

PLANS = "select run_id from results.runs where kind = 'plan'"
PROMISED = [
    f"results.{prefix}{name}"
    for prefix in ("", "latest_")
    for name in (
        "runs",
        "circuits",
        "decisions",
        "metrics",
        "construction",
        "operating_rules",
        "plan_years",
        "replay_days",
        "replay_outcomes",
        "backtest_outcomes",
    )
]
"""With the views of `reporting`, the names that every release keeps."""


def columns(warehouse):
    """The type of each column, by table or view."""
    found = {}
    for table, column, kind in query(
        warehouse,
        "select schema_name || '.' || table_name, column_name, data_type from duckdb_columns()"
        " where not internal",
    ):
        found.setdefault(table, {})[column] = kind
    return found


def rows(warehouse, selections):
    """The count and a hash of the rows of each query. Sums in views may differ by rounding."""
    with duckdb.connect(warehouse, read_only=True) as connection:
        connection.execute("set threads = 1")
        return {
            name: connection.sql(f"select count(*), sum(hash(t)) from ({selection}) t").fetchone()
            for name, selection in selections.items()
        }


def as_written(warehouse, tables):
    """A query for each table that has rows, of its columns and of the runs that it has."""
    selections = {}
    with duckdb.connect(warehouse, read_only=True) as connection:
        for name, kinds in tables.items():
            if not connection.sql(f"from {name} limit 1").fetchall():
                continue
            selections[name] = f"select {', '.join(map(json.dumps, kinds))} from {name}"
            if name.startswith("results."):
                # Another run may be backfilled.
                ((ids,),) = connection.sql(f"select list(distinct run_id) from {name}").fetchall()
                selections[name] += f" where run_id in {ids}"
    return selections


def test_it_migrates_with_every_row_unchanged_in_its_table_or_the_retired_one(
    release, pinned, migrated
):
    old = pinned(release.name)
    assert query(migrated, "select format_version from meta.warehouse") == [(len(MIGRATIONS),)]
    remade = ("meta.", "shared.", "reporting.", "results.latest_")
    tables = {name: kinds for name, kinds in columns(old).items() if not name.startswith(remade)}
    before = as_written(old, tables)
    assert "analyst.protected" in before
    now = columns(migrated)
    after = {
        name: selection.replace(" from results.", " from retired.")
        if name.replace("results.", "retired.") in now
        else selection
        for name, selection in before.items()
    }
    assert rows(migrated, after) == rows(old, before)


def test_the_promised_tables_and_views_keep_their_columns(pinned, migrated):
    released, now = columns(pinned("format_3")), columns(migrated)
    reporting = [name for name in released if name.startswith("reporting.")]
    assert reporting
    for name in [*PROMISED, *reporting]:
        assert released[name].items() <= now[name].items(), name
    # A view lists its columns even if its tables are gone.
    assert rows(migrated, {name: f"from {name}" for name in reporting})["reporting.work_list"][0]


def test_the_promised_tables_keep_their_rows(release, pinned, migrated):
    old = pinned(release.name)
    tables = {name: kinds for name, kinds in columns(old).items() if name in PROMISED}
    for name in ("results.runs", "results.latest_runs"):
        del tables[name]["settings"]
    selections = as_written(old, tables)
    assert rows(migrated, selections) == rows(old, selections)


def test_stored_settings_gain_every_key_of_format_3_and_keep_their_values(pinned):
    def settings(name, is_migrated=False):
        sql = "select settings from results.runs where run_id = 2"
        ((text,),) = query(pinned(name, is_migrated=is_migrated), sql)
        tables = json.loads(text) | {"measures": {}}
        return {f"{name}.{key}": each for name in tables for key, each in tables[name].items()}

    first = settings("format_1", is_migrated=True)
    assert first.keys() >= settings("format_3").keys()
    assert first.items() >= settings("format_1").items()
    assert (first["operations.operator"], first["forecast.candidates"]) == ("foresight", "any")
    assert settings("format_3", is_migrated=True).items() >= settings("format_3").items()


def test_a_plan_whose_shares_were_weighted_opens_with_a_warning(pinned):
    old, migrated = pinned("format_3"), pinned("format_3", is_migrated=True)
    warning = "An earlier release made this plan"
    assert f"Doubts:\n  - {warning}" in summary(2, warehouse=migrated, brief=True)
    notes = f"select run_id, note from results.plan_notes where note not like '{warning}%'"
    assert sorted(query(migrated, notes)) == sorted(query(old, notes))
    assert warning not in summary(2, warehouse=pinned("format_1", is_migrated=True))


@pytest.mark.thorough
def test_its_plans_are_verified_and_answer_questions(migrated, tmp_path):
    at = ("--warehouse", migrated)
    (first,), (second,) = sorted(query(migrated, PLANS))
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
    with Warehouse(migrated) as warehouse:
        assert all(warehouse.query(name).width for name in queries())
        solution = solve(warehouse.instance(second), gap=0.05)
        stored = dict(
            warehouse.query(
                "select metric, value from results.latest_metrics where method = 'robust'"
            ).rows()
        )
    assert solution["upper_bound"] >= stored["optimum_lower_bound"]
    for row in json.loads((tmp_path / "scored.json").read_text()):
        if row["metric"].startswith("worst_case_"):
            # Today's bounds may lie closer together than the release's.
            low, high = (stored[f"worst_case_{end}_bound"] for end in ("lower", "upper"))
            assert low * (1 - 1e-6) <= row["value"] <= high * (1 + 1e-6)
        else:
            assert row["value"] == pytest.approx(stored[row["metric"]]), row["metric"]


@pytest.mark.thorough
def test_each_of_its_runs_is_reported(migrated, tmp_path):
    runs = query(
        migrated, "select run_id from results.runs where kind in ('plan', 'backtest', 'sweep')"
    )
    assert len(runs) == 4
    for (run_id,) in runs:
        planner("report", "--run", run_id, "--warehouse", migrated)
        assert f"Run {run_id}," in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.thorough
def test_its_maps_keep_their_lines(migrated, tmp_path):
    planner("export", "--output", tmp_path / "plan.geojson", "--warehouse", migrated)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    for feature in features:
        line = shapely.geometry.shape(feature["geometry"])
        place = shapely.Point(*(feature["properties"][key] for key in ("longitude", "latitude")))
        assert line.length > 0
        assert line.envelope.distance(place) < 1e-4


@pytest.mark.parametrize(
    "moment",
    [
        "migrations._cover_backfills",
        "migrations.describe",
        "dbt.parse",
        "publishing._replace",
    ],
)
@pytest.mark.thorough
def test_a_kill_during_the_migration_loses_nothing(old, moment):
    if query(old, "select format_version from meta.warehouse") == [(len(MIGRATIONS),)]:
        pytest.skip("this is the current format")
    before = old.read_bytes()
    dying = (
        "import os, sys, planner; from planner.warehouse import dbt, migrations, publishing;"
        "dbt.parse = dbt.build = lambda *_: None;"
        f"{moment} = lambda *_: os.kill(os.getpid(), 9); planner.Warehouse(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", dying, old], check=False).returncode == -9
    assert old.read_bytes() == before
    assert "is verified" in planner("verify", "--warehouse", old).out
    assert not list(old.parent.glob("*.draft"))
