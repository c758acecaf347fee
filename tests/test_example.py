"""warehouse.duckdb.example, and the page that is written from it."""

import duckdb
import pytest

import planner
from scripts import data_dictionary, read_example
from scripts.example_warehouse import EXAMPLE, THINNED
from tests.driving import query

_VIEWS = "select schema_name, view_name, sql from duckdb_views() where not internal order by all"


def test_it_is_small():
    assert EXAMPLE.stat().st_size < 5_000_000


def test_it_has_the_schema_of_a_fresh_demo(demo_warehouse):
    def columns(path):
        with planner.Warehouse(path) as warehouse:
            return warehouse.dictionary().drop("table_comment").rows()

    version = "select format_version from meta.warehouse"
    assert query(EXAMPLE, version) == query(demo_warehouse, version), "run `make example`"
    assert columns(EXAMPLE) == columns(demo_warehouse), "run `make example`"
    assert query(EXAMPLE, _VIEWS) == query(demo_warehouse, _VIEWS), "run `make example`"


def test_a_thinned_table_says_so():
    noted = "select schema_name || '.' || table_name from duckdb_tables() where comment like ?"
    assert {table for (table,) in query(EXAMPLE, noted, "%keeps only%")} == set(THINNED)


@pytest.mark.thorough
def test_all_of_it_can_be_read_under_any_name():
    assert any(read_example.read_each_way())


@pytest.mark.thorough
def test_its_views_work_beside_another_database():
    with duckdb.connect() as connection:
        connection.execute(f"attach '{EXAMPLE}' as other (read_only)")
        for schema, view, _ in connection.execute(_VIEWS).fetchall():
            counted = f"select count(*) from {{}}{schema}.{view}"
            attached = connection.execute(counted.format("other.")).fetchall()
            assert attached == query(EXAMPLE, counted.format(""))


def test_the_page_of_tables_is_current(demo_warehouse):
    written = (EXAMPLE.parent / "docs" / "tables.md").read_text(encoding="utf-8")
    assert written == data_dictionary.page(demo_warehouse), "run `make example docs`"
