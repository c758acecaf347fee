import duckdb
import pytest

from tests.outputs.report.browser import offline_page
from tests.outputs.report.reports import (
    HOSTILE_NAMES,
    SCRIPT,
    changed_copy,
    report,
    sql_of,
    tables_by_circuit,
)


@pytest.fixture(scope="session")
def full_warehouse(small_warehouse, tmp_path_factory):
    """The small utility with a study of each kind, and hostile text wherever a user can put it."""
    copy = changed_copy(small_warehouse, tmp_path_factory.mktemp("full"), sql_of("studies"))
    with duckdb.connect(copy) as connection:
        ids = connection.sql("select circuit_id from results.circuits order by 1").fetchall()
        for (circuit_id,), name in zip(ids[::14], HOSTILE_NAMES, strict=False):
            connection.execute(
                "update results.circuits set circuit_name = $1, region = $1 where circuit_id = $2",
                [name, circuit_id],
            )
            for table in tables_by_circuit(connection):
                sql = f"update {table} set circuit_id = ? where circuit_id = ?"
                connection.execute(sql, [name, circuit_id])
        for place in ("runs set name", "cases set loss_unit", "forecast_notes set note"):
            connection.execute(f"update results.{place} = ?", [SCRIPT])
    return copy


@pytest.fixture(scope="session")
def full_report(full_warehouse):
    return report(full_warehouse, full_warehouse.parent)


@pytest.fixture(scope="session")
def demo_report(demo_warehouse, tmp_path_factory):
    return report(demo_warehouse, tmp_path_factory.mktemp("programme"))


@pytest.fixture(scope="session")
def installed_warehouse(demo_warehouse, tmp_path_factory):
    """The day-ahead programme with installed equipment, a replay, values and an earlier plan."""
    folder = tmp_path_factory.mktemp("installed")
    return changed_copy(demo_warehouse, folder, sql_of("installed") + sql_of("replay"))


@pytest.fixture(scope="session")
def installed_report(installed_warehouse):
    return report(installed_warehouse, installed_warehouse.parent)


@pytest.fixture(scope="module")
def tab():
    with offline_page() as (page, faults):
        yield page, faults


@pytest.fixture
def opened(tab):
    """Gives the one tab on a report, which is loaded again only if asked or if it is another."""
    page, faults = tab
    size = page.viewport_size

    def open_report(path, is_fresh=False):
        if is_fresh or page.url != path.as_uri():
            page.goto(path.as_uri())
        return page

    yield open_report
    page.set_viewport_size(size)
    found, faults[:] = [*faults], []
    assert found == []
