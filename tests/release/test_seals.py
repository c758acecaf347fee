"""A migration keeps each seal, and neither its retired rows nor its backfills escape the audit."""

import shutil

import duckdb
import pytest

from planner.warehouse.audit import missing_tables, run_edits, warehouse_edits
from planner.warehouse.catalog import home, retired_tables
from planner.warehouse.checksums import edited_tables, read_checksums, record_checksums, seal_of
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import open_warehouse
from planner.warehouse.runs import delete_runs, known_run_ids
from scripts import pin_release
from tests.driving import planner, query
from tests.release.conftest import RELEASES
from tests.warehouse.filled import add_run, start_run

PLAN = 2
"""A completed plan in each pinned warehouse."""


@pytest.fixture
def connection(migrated):
    with duckdb.connect(migrated) as connection:
        yield connection


def test_each_of_its_runs_is_intact(connection):
    assert missing_tables(connection) == list(warehouse_edits(connection)) == []
    for run_id in known_run_ids(connection):
        assert run_edits(connection, run_id) == [], run_id


def test_an_adopted_plan_keeps_its_seal(pinned):
    sealed = [folder for folder in RELEASES if (folder / pin_release.SEAL).exists()]
    assert sealed
    for folder in sealed:
        at = ("--warehouse", pinned(folder.name, is_migrated=True))
        seal = (folder / pin_release.SEAL).read_text().strip()
        assert "as given" in planner("verify", "adopted", "--seal", seal, *at).out
        assert query(at[1], "select count(*) > 0 from results.latest_advice") == [(True,)]


def test_a_row_deleted_from_any_retired_or_backfilled_table_is_found(connection):
    entries = [each for each in read_checksums(connection, PLAN) if not each.is_empty]
    retired = [(each, each.table) for each in entries if each.schema_name == "retired"]
    backfilled = [(each, home(each.table_name)) for each in entries if each.origin == "backfill"]
    assert retired
    assert backfilled
    for entry, table in [*retired, *backfilled]:
        first = f"select min(rowid) from {table} where run_id = {PLAN}"
        connection.execute(f"begin; delete from {table} where rowid = ({first})")
        assert edited_tables(connection, [entry]) == {entry.table}
        connection.rollback()
    for table in ("retired.runs", "results.runs"):
        connection.execute(f"begin; update {table} set seed = 7")
        assert run_edits(connection, PLAN) == [f"{table} was edited."]
        connection.rollback()


def test_a_plans_backfill_that_is_forged_with_its_checksum_is_found(connection):
    seal = seal_of(connection, PLAN)
    connection.execute("""
        update results.runs set seed = 7;
        delete from meta.checksums where origin = 'backfill' and table_name = 'runs'
    """)
    record_checksums(connection, PLAN, ["runs"], "backfill")
    assert seal_of(connection, PLAN) == seal
    assert run_edits(connection, PLAN) == ["results.runs was edited."]


def test_a_new_run_cannot_be_passed_off_as_backfilled(empty_warehouse, tmp_path):
    with publishing(tmp_path / shutil.copy(empty_warehouse, tmp_path)) as draft:
        run_id, connection = add_run(draft, "backtest"), draft.connection
        seal = seal_of(connection, run_id)
        connection.execute("""
            create schema retired;
            create table retired.metrics as from results.metrics;
            update meta.checksums set schema_name = 'retired' where table_name = 'metrics';
            update results.metrics set value = 0
        """)
        record_checksums(connection, run_id, ["metrics"], "backfill")
        assert seal_of(connection, run_id) == seal
        assert run_edits(connection, run_id) == ["meta.checksums was edited."]


def test_an_edit_from_before_the_migration_is_still_found(pinned, tmp_path):
    path = tmp_path / shutil.copy(pinned("format_3"), tmp_path)
    with duckdb.connect(path) as connection:
        connection.execute(f"""
            drop schema reporting cascade;
            update results.runs set seed = 7 where run_id = {PLAN};
            insert into results.runs select * replace (99 as run_id) from results.latest_runs
        """)
    with open_warehouse(path) as connection:
        assert run_edits(connection, PLAN) == ["retired.runs was edited."]
        (fault,) = warehouse_edits(connection)
        assert "run 99" in fault


def test_no_stage_of_it_is_reused(migrated):
    with publishing(migrated) as draft:
        stages = draft.connection.execute(
            "select distinct stage, fingerprint from results.stages where fingerprint is not null"
        ).fetchall()
        run = start_run(draft)
        assert {run.reuse(*stage) for stage in stages} == {False}


def test_pruning_deletes_its_retired_rows_and_at_last_their_schema(connection):
    seal = seal_of(connection, PLAN)
    delete_runs(connection, [each for each in known_run_ids(connection) if each != PLAN])
    for table in retired_tables(connection):
        assert connection.sql(f"select distinct run_id from {table}").fetchall() == [(PLAN,)]
    assert (seal_of(connection, PLAN), run_edits(connection, PLAN)) == (seal, [])
    delete_runs(connection, [PLAN])
    assert connection.sql("from duckdb_schemas() where schema_name = 'retired'").fetchall() == []
