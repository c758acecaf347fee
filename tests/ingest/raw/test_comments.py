import polars as pl

import planner


def test_every_table_view_and_column_has_a_comment(small_warehouse):
    with planner.Warehouse(small_warehouse) as warehouse:
        columns = warehouse.dictionary()
        ((count,),) = warehouse.query(
            "select count(*) from information_schema.columns where table_catalog = 'warehouse'"
        ).rows()
    assert columns.height == count
    comments = pl.col("table_comment", "column_comment").fill_null("").str.strip_chars()
    bare = columns.filter(pl.any_horizontal(comments == ""))
    assert bare.select("schema_name", "table_name", "column_name").rows() == []
