"""The features of PG&E's public files, against figures measured apart from the product."""

import duckdb
import polars as pl

from planner.tables.utility import read_utility
from tests.warehouse.feature_builders import query, table


def test_pge_has_its_known_circuits_ignitions_and_people(pge_warehouse):
    counts = table(pge_warehouse, "features.input_accounting")
    assert counts.filter(unit="circuits")["count"].sum() == 3336
    assert counts.filter(unit="ignitions")["count"].sum() == 3906
    assert 15e6 < counts.filter(unit="people", outcome="assigned")["count"].item() < 18e6
    by_year = """SELECT count(*) FROM features.ignitions WHERE is_used AND match_method = 'id'
        GROUP BY year(ignition_date) ORDER BY year(ignition_date)"""
    assert [n for (n,) in query(pge_warehouse, by_year)] == [226, 181, 313, 241, 202, 233, 230, 189]

    with duckdb.connect(pge_warehouse, read_only=True) as connection:
        utility = read_utility(connection)
    counted = utility.circuits.filter(is_customers_estimated=False)
    assert (utility.circuits.height, counted.height) == (769, 752)
    assert counted.select(pl.corr("population", "customers", method="spearman")).item() > 0.5
    assert utility.history.ignitions.shape == (9 * 12, 769)
