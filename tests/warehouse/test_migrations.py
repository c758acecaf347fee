import tomllib
from pathlib import Path

import duckdb
import pytest

from planner.common.paths import SQL
from planner.warehouse import catalog, migrations
from planner.warehouse.reading import open_warehouse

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
