from pathlib import Path

import duckdb
import pytest

from tests.outputs.report.reports import HOSTILE_NAMES, SCRIPT, changed_copy, report


@pytest.fixture(scope="session")
def full_warehouse(demo_warehouse, tmp_path_factory):
    """The demo with a study of each kind, and hostile text wherever a user can put it."""
    studies = Path(__file__).with_name("studies.sql").read_text(encoding="utf-8")
    copy = changed_copy(demo_warehouse, tmp_path_factory.mktemp("full"), studies)
    with duckdb.connect(copy) as connection:
        ids = connection.sql("select circuit_id from results.circuits order by 1").fetchall()
        for (circuit_id,), name in zip(ids[::70], HOSTILE_NAMES, strict=False):
            connection.execute(
                "update results.circuits set circuit_name = $1, region = $1 where circuit_id = $2",
                [name, circuit_id],
            )
            for table in ("circuits", "forecasts", "decisions", "decision_measures"):
                sql = f"update results.{table} set circuit_id = ? where circuit_id = ?"
                connection.execute(sql, [name, circuit_id])
        for place in ("runs set name", "limits set loss_unit", "forecast_notes set note"):
            connection.execute(f"update results.{place} = ?", [SCRIPT])
    return copy


@pytest.fixture(scope="session")
def full_report(full_warehouse):
    return report(full_warehouse, full_warehouse.parent)
