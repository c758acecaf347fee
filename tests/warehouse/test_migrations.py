import shutil
import tomllib
from pathlib import Path

import duckdb
import polars as pl
import pytest

from planner.common.paths import SQL
from planner.common.progress import silent
from planner.warehouse import catalog, migrations
from planner.warehouse.audit import run_edits
from planner.warehouse.checksums import checksum_of, columns_of, edited_tables, read_checksums
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import open_warehouse
from planner.warehouse.runs import Run
from tests.paper import settings_with

PATH = Path("warehouse.duckdb")


def test_every_result_table_is_commented_and_has_a_view_of_the_latest_plan():
    connection = duckdb.connect()
    migrations.migrate(connection, PATH)
    assert migrations.format_version(connection, PATH) == len(migrations.MIGRATIONS)
    uncommented = "from duckdb_columns() where not internal and coalesce(comment, '') = ''"
    assert connection.execute(uncommented).fetchall() == []
    present = "select table_name from information_schema.tables where table_schema = 'results'"
    expected = {(prefix + name,) for name in catalog.result_tables() for prefix in ("", "latest_")}
    assert set(connection.execute(present).fetchall()) == expected
    assert (
        connection.execute("from duckdb_schemas() where schema_name = 'retired'").fetchall() == []
    )
    keys = tomllib.loads((SQL / "tables" / "keys.toml").read_text())
    for name, table in catalog.tables().items():
        assert set(table.columns) - set(keys) <= set(connection.sql(f"from {name}").columns), name


def add_migration(folder, monkeypatch, sql):
    folder.mkdir()
    (folder / "change.sql").write_text(sql)
    monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, folder])


def test_a_failed_migration_leaves_the_format_before_it(tmp_path, monkeypatch):
    good = len(migrations.MIGRATIONS)
    connection = duckdb.connect()
    migrations.take_steps(connection, 0, good)
    broken = "create table results.half (run_id integer);\nselect * from nowhere;"
    add_migration(tmp_path / "broken", monkeypatch, broken)
    with pytest.raises(duckdb.CatalogException):
        migrations.migrate(connection, PATH)
    assert migrations.format_version(connection, PATH) == good
    assert connection.execute("from duckdb_tables() where table_name = 'half'").fetchall() == []


@pytest.mark.parametrize("version", range(1, len(migrations.MIGRATIONS) + 1))
@pytest.mark.thorough
def test_each_format_opens_with_its_runs_in_a_later_one(tmp_path, monkeypatch, version):
    warehouse = tmp_path / PATH
    with duckdb.connect(warehouse) as connection:
        migrations.take_steps(connection, 0, version)
        connection.execute(
            "insert into results.runs values"
            " (1, 'plan', 'kept', 'completed', now(), now(), 0, '{}', '{}', '{}')"
        )
    monkeypatch.setitem(catalog.tables()["results.runs"].columns, "author", "Who asked.")
    added = "alter table results.runs add column author varchar;"
    add_migration(tmp_path / "adding", monkeypatch, added)
    add_migration(tmp_path / "filling", monkeypatch, "update results.runs set author = 'us';")
    with open_warehouse(warehouse) as connection:
        assert migrations.format_version(connection, warehouse) == len(migrations.MIGRATIONS)
        runs = connection.execute("select name, author from results.latest_runs").fetchall()
        comments = "select distinct comment from duckdb_columns() where column_name = 'author'"
        assert runs == [("kept", "us")]
        assert connection.execute(comments).fetchall() == [("Who asked.",)]


def test_a_backfill_of_a_kept_table_is_covered_and_hides_no_earlier_edit(tmp_path, monkeypatch):
    """Run 1 wrote a metric, run 2 wrote none, and that of run 3 was added by hand."""
    connection = duckdb.connect()
    migrations.take_steps(connection, 0, 2)
    columns = columns_of(connection, "metrics")
    connection.execute(f"""
        insert into results.runs
            select range, 'score', '', 'completed', now(), now(), 0, '{{}}', '', ''
            from range(1, 4);
        insert into results.stages
            select range, 'score', null, false, if(range < 3, 'metrics', ''), 0 from range(1, 4);
        insert into results.metrics by name
            select unnest([1, 3]) as run_id, 'robust' as method, 'a' as metric, 1 as value,
                today() as period_start, '' as unit, '' as basis;
        insert into results.checksums
            select range, 'metrics', '{",".join(columns)}',
                (select {checksum_of(columns)} from results.metrics where run_id = range)
            from range(1, 3)
    """)
    *earlier, last = migrations.MIGRATIONS
    changed = shutil.copytree(last, tmp_path / last.name)
    (changed / "zz.sql").write_text("""
        alter table results.metrics add column note varchar default 'new';
        insert into results.metrics select * replace (2 as run_id) from metrics where run_id = 1;
    """)
    monkeypatch.setattr(migrations, "MIGRATIONS", [*earlier, changed])
    migrations.migrate(connection, PATH)
    fault = ["results.metrics was edited."]
    assert [run_edits(connection, run_id) for run_id in (1, 2, 3)] == [[], [], fault]
    connection.execute("update results.metrics set note = 'forged'")
    assert [run_edits(connection, run_id) for run_id in (1, 2)] == [fault, fault]


def test_zeros_of_both_signs_keep_their_checksums_when_retired_and_when_backfilled(tmp_path):
    with duckdb.connect(path := tmp_path / "warehouse.duckdb") as connection:
        migrations.take_steps(connection, 0, 3)
        names = columns_of(connection, "purchase_values")
        connection.execute(f"""
            set disabled_compression_methods = 'rle';
            insert into results.purchase_values
                select 1, 2025, 'a', 'b', 1, harm::double, 1, 1, false
                from unnest(['1'] || repeat(['-0.0', '0.0'], 500)) as harms(harm);
            insert into results.checksums
                select 1, 'purchase_values', '{",".join(names)}', {checksum_of(names)}
                from results.purchase_values
        """)
    with duckdb.connect(path) as connection:
        migrations.migrate(connection, path)
        # Later rows make DuckDB compress the table anew.
        connection.execute(
            "insert into results.benefits select * replace (2 as run_id) from results.benefits"
        )
    with duckdb.connect(path) as connection:
        entries = read_checksums(connection, 1)
        assert {each.table for each in entries} == {"retired.purchase_values", "results.benefits"}
        assert not edited_tables(connection, entries)


def test_a_stage_that_stores_zeros_of_both_signs_keeps_its_checksum(empty_warehouse, tmp_path):
    rows = pl.DataFrame({"period_number": range(999), "score": [0.0, -0.0, 0.0] * 333})
    with publishing(
        path := shutil.copyfile(empty_warehouse, tmp_path / "warehouse.duckdb")
    ) as draft:
        Run(draft, "plan", settings_with(), silent).store("calibration", None, {"scores": rows})
    with duckdb.connect(path) as connection:
        (entry,) = read_checksums(connection, 1)
        assert not edited_tables(connection, [entry])
