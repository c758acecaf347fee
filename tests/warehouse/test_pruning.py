import shutil

import duckdb
import pytest

from planner.warehouse.adoptions import add_adoption
from planner.warehouse.audit import run_edits, warehouse_edits
from planner.warehouse.catalog import data_dictionary, stored_tables
from planner.warehouse.checksums import seal_of
from planner.warehouse.publishing import publishing
from planner.warehouse.runs import delete_runs, old_runs
from tests.driving import contents, planner, query
from tests.warehouse.filled import STAGE_TABLES, add_run, start_run

OWN_WORK = """
    create schema mine;
    create type mine.mood as enum ('good', 'bad');
    create sequence mine.numbers;
    create table mine.notes (
        id integer primary key default nextval('mine.numbers'),
        mood mine.mood,
        twice integer as (2 * id)
    );
    insert into mine.notes (mood) values ('good');
    create index by_mood on mine.notes (mood);
    comment on column mine.notes.mood is 'How it went';
    create macro mine.half(x) as x / 2;
    create view mine.z_halves as select mine.half(id) as half from mine.notes;
    create view mine.on_a_view as from mine.z_halves;
    comment on column mine.on_a_view.half is 'Half';
    create table mine.gone (a integer);
    create view mine.broken as from mine.gone;
    drop table mine.gone;
    create table results.my_own as select 1 as run_id
"""


@pytest.fixture
def path(empty_warehouse, tmp_path):
    return tmp_path / shutil.copy(empty_warehouse, tmp_path)


@pytest.fixture
def draft(path):
    with publishing(path) as draft:
        yield draft


def to_go(draft, keep):
    return [run.run_id for run in old_runs(draft.connection, keep)]


def test_the_newest_of_each_kind_and_all_ever_adopted_stay(draft):
    for kind in ("plan", "plan", "plan", "refresh", "plan", "refresh"):
        add_run(draft, kind)
    for _ in range(2):
        add_run(draft, status="failed")
    for run_id in (3, 1):
        add_adoption(draft.connection, run_id, "planning", "", "seal")
    assert to_go(draft, 2) == [2]
    assert to_go(draft, 1) == [2, 4, 7]
    assert to_go(draft, 0) == [2, 4, 5, 6, 7, 8]


def test_every_list_of_advice_stays_and_the_newest_is_the_latest(draft):
    for kind in ("advise", "advise", "explain", "plan"):
        add_run(draft, kind, tables=["advice"])
    assert to_go(draft, 0) == [3, 4]
    shown = "select distinct run_id from results.latest_advice"
    assert draft.connection.sql(shown).fetchall() == [(2,)]
    assert list(warehouse_edits(draft.connection)) == []
    add_run(draft, "advise", tables=["questions"])
    assert draft.connection.sql(shown).fetchall() == []


@pytest.mark.thorough
def test_every_row_goes_but_those_that_another_run_shares(draft):
    first, second = (add_run(draft, tables=STAGE_TABLES) for _ in range(2))
    connection = draft.connection
    held = "select count(*) from shared.simulated_ignitions"
    assert connection.execute(held).fetchall() == [(2,)]
    seal = seal_of(connection, second)

    delete_runs(connection, [first])
    for table in stored_tables():
        assert connection.sql(f"select distinct run_id from results.{table}").fetchall() == [(2,)]
    assert seal_of(connection, second) == seal
    assert run_edits(connection, second) == list(warehouse_edits(connection)) == []

    delete_runs(connection, [second])
    assert connection.execute(held).fetchall() == [(0,)]
    assert start_run(draft).run_id == 3


def test_a_run_deleted_by_hand_keeps_its_id_and_is_swept_up(draft):
    add_run(draft), add_run(draft)
    draft.connection.execute("delete from results.runs where run_id = 2")
    assert add_run(draft) == 3
    counts = "select run_id, count(*) from results.metrics group by 1 order by 1"
    assert draft.connection.execute(counts).fetchall() == [(1, 2), (2, 2), (3, 2)]
    assert to_go(draft, 5) == [2]


def test_a_foreign_key_does_not_stop_it(path):
    with publishing(path) as draft:
        add_run(draft)
        draft.connection.execute("""
            create table parents (id integer primary key);
            create table children (id integer references parents (id));
            insert into parents values (1); insert into children values (1)
        """)
    planner("prune", "--keep", 0, "--yes", "--warehouse", path)
    assert query(path, "from children, (select count(*) from results.runs)") == [(1, 0)]


@pytest.mark.thorough
def test_room_comes_back_and_nothing_of_the_users_is_lost(path):
    with publishing(path) as draft:
        add_run(draft, tables=["metrics"]), add_run(draft, tables=["plans"])
        draft.connection.execute(OWN_WORK)
        draft.connection.execute(
            "insert into results.metrics by name select metrics.* replace (random() as value)"
            " from results.metrics, range(200000)"
        )
    # Written after the rows that go, so that cutting the file's end would not do.
    with publishing(path) as draft:
        draft.connection.execute("create table mine.late as select random() from range(9000)")

    def users_side():
        with duckdb.connect(path, read_only=True) as connection:
            columns = data_dictionary(connection).rows()
        indexes = query(path, "select sql from duckdb_indexes()")
        return columns, indexes, contents(path, "mine"), query(path, "from mine.on_a_view")

    before, stored = users_side(), path.read_bytes()
    assert "Would delete 1 run." in planner("prune", "--keep", 1, "--warehouse", path).out
    assert path.read_bytes() == stored

    assert "Deleted 1 run." in planner("prune", "--keep", 1, "--yes", "--warehouse", path).out
    assert path.stat().st_size < len(stored) - 2_000_000
    assert users_side() == before
    assert query(path, "from results.my_own") == [(1,)]
    with duckdb.connect(path) as connection:
        assert connection.execute("select nextval('mine.numbers')").fetchone()[0] > 1
    assert "was pruned" in planner("verify", 1, "--warehouse", path, status=2).err
