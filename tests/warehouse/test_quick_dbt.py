"""The tests' own runner of the models, against dbt's."""

import shutil

import duckdb

from planner.warehouse.dbt import build_features
from tests.driving import contents, query

SCHEMAS = ("staging", "intermediate", "features", "reporting")
_DESCRIBED = f"""
    select schema_name, table_name, column_name, data_type, comment
    from duckdb_columns() where schema_name in {SCHEMAS} order by 1, 2, column_index
"""


def test_it_builds_what_dbt_built_for_the_demo(demo_warehouse, tmp_path):
    quick = tmp_path / "warehouse.duckdb"
    shutil.copy(demo_warehouse, quick)
    with duckdb.connect(quick) as connection:
        for schema in SCHEMAS:
            connection.execute(f"drop schema {schema} cascade")
    build_features(quick, lambda _: None, is_full_refresh=True)
    assert contents(quick, *SCHEMAS) == contents(demo_warehouse, *SCHEMAS)
    assert query(quick, _DESCRIBED) == query(demo_warehouse, _DESCRIBED)
