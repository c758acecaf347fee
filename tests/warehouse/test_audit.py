import duckdb
import pytest

from planner.warehouse.adoptions import add_adoption
from planner.warehouse.audit import missing_tables, run_edits, warehouse_edits
from planner.warehouse.catalog import home, shared_tables, stored_tables
from planner.warehouse.checksums import (
    BOOKKEEPING,
    edited_tables,
    read_checksums,
    record_checksums,
    seal_of,
    unfit_for_reuse,
)
from planner.warehouse.publishing import publishing
from tests.warehouse.filled import STAGE_TABLES, add_run, columns_of

CHANGES = {
    "varchar": "{} || 'x'",
    "boolean": "not {}",
    "blob": "{} || 'x'::blob",
    "list": "{}[2:]",
    "timestamp": "{} + interval 1 second",
}
FULL, NEWEST = 1, 2


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = tmp_path_factory.mktemp("audit") / "warehouse.duckdb"
    with publishing(path) as draft:
        add_run(draft, tables=STAGE_TABLES)
        add_run(draft, tables=["metrics", "plans"])
        for run_id in (NEWEST, FULL):
            add_adoption(draft.connection, run_id, "planning", "", "seal")
    with duckdb.connect(path, config={"threads": 1}) as connection:
        yield connection


@pytest.fixture
def connection(filled):
    filled.begin()
    yield filled
    filled.rollback()


def edited(*tables):
    return [f"results.{table} was edited." for table in sorted(tables)]


def test_nothing_is_found_where_nothing_was_edited(connection):
    assert missing_tables(connection) == list(warehouse_edits(connection)) == []
    assert run_edits(connection, FULL) == run_edits(connection, NEWEST) == []


@pytest.mark.thorough
def test_an_edit_of_any_column_of_any_table_is_found(filled):
    entries = {entry.table_name: entry for entry in read_checksums(filled, FULL)}
    for table in stored_tables():
        entry = [entries[table]]
        assert edited_tables(filled, entry) == unfit_for_reuse(filled, entry) == set()
        for column, kind in columns_of(filled, table).items():
            change = CHANGES.get(kind, "{} + 1").format(f'"{column}"')
            filled.execute(f'begin; update {home(table)} set "{column}" = {change}')
            found = [edited_tables(filled, entry), unfit_for_reuse(filled, entry)]
            filled.rollback()
            assert found == [{f"results.{table}"}] * 2, column


# One each of the bookkeeping, the plain tables and the shared ones.
FIRST = ("stages", "metrics", "simulated_ignitions")


@pytest.mark.parametrize(
    "table",
    [t if t in FIRST else pytest.param(t, marks=pytest.mark.thorough) for t in stored_tables()],
)
def test_each_table_in_turn_is_named_when_a_row_is_deleted_with_the_checksum(connection, table):
    place = home(table)
    connection.execute(f"""
        delete from {place} where rowid = (select min(rowid) from {place} where run_id = {FULL});
        delete from meta.checksums where table_name = '{table}'
    """)
    assert edited(table)[0] in run_edits(connection, FULL)


def test_rows_added_to_tables_that_the_run_never_wrote_are_found(connection):
    others = set(STAGE_TABLES) - {"metrics", "plans"}
    for table in others - {*shared_tables()}:
        connection.execute(
            f"insert into results.{table} select * replace (2 as run_id) from results.{table}"
        )
    connection.execute(
        "insert into meta.shared_rows select * replace (2 as run_id) from meta.shared_rows"
    )
    assert run_edits(connection, NEWEST) == edited(*others)


def test_a_table_that_is_wiped_from_all_the_bookkeeping_is_missed(connection):
    connection.execute("""
        delete from results.plans;
        delete from meta.checksums where table_name = 'plans';
        update results.stages set table_names = 'metrics'
    """)
    assert run_edits(connection, NEWEST) == edited("stages")


def test_a_forger_of_every_checksum_still_changes_the_seal(connection):
    before = seal_of(connection, NEWEST)
    for statement in ["", "update results.runs set settings = '{}'"]:
        connection.execute(f"{statement}; delete from meta.checksums where origin = 'run'")
        record_checksums(connection, NEWEST, BOOKKEEPING, "run")
        assert run_edits(connection, NEWEST) == []
        assert (seal_of(connection, NEWEST) == before) == (not statement)


VIEW = "create or replace view results.latest_metrics as "
EDITS = {
    f"{VIEW} from results.metrics where run_id = 1": "latest_metrics",
    f"{VIEW} select * replace (0 as value) from results.metrics where run_id = 2": "latest_metrics",
    "drop view results.latest_plans": "latest_plans",
    "delete from results.runs where run_id = 2": "run 2 in results.runs",
    "update results.runs set status = 'failed' where run_id = 2": "run 2 in results.runs",
    "insert into results.runs select * replace (9 as run_id) from results.latest_runs": "run 9",
    "delete from meta.adoptions where adoption_number = 2": "meta.adoptions",
    "update meta.adoptions set adopted_by = 'another'": "meta.adoptions",
    "create or replace view meta.adopted_run as select 2 as run_id": "meta.adopted_run",
}


@pytest.mark.parametrize(("statement", "fault"), EDITS.items())
def test_an_edit_of_what_says_which_run_to_show_is_found(connection, statement, fault):
    connection.execute(statement)
    (found,) = warehouse_edits(connection)
    assert fault in found


def test_a_dropped_table_or_column_is_found(connection):
    connection.execute("alter table results.metrics drop column value")
    assert run_edits(connection, NEWEST) == edited("metrics")
    connection.execute("drop table results.advice")
    assert missing_tables(connection) == ["results.advice was dropped or altered."]
