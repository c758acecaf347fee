import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager

import duckdb
import pytest

from planner.common.errors import InputError, PlannerError
from planner.common.progress import waiting
from planner.warehouse.catalog import data_dictionary
from planner.warehouse.connection import connect
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import open_warehouse
from tests.driving import planner
from tests.warehouse.filled import start_run


def add_row(warehouse, value):
    with publishing(warehouse) as draft:
        draft.connection.execute("create table if not exists notes (value integer)")
        draft.connection.execute("insert into notes values (?)", [value])


def rows(warehouse):
    with duckdb.connect(warehouse, read_only=True) as connection:
        return [value for (value,) in connection.execute("from notes order by 1").fetchall()]


@contextmanager
def other_program(warehouse, *, read_only, statement="select 1"):
    """Another process that holds the file open, and is then killed."""
    script = (
        "import duckdb, sys;"
        "connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == 'True');"
        "connection.execute(sys.argv[3]); print('open', flush=True); sys.stdin.read()"
    )
    command = [sys.executable, "-c", script, str(warehouse), str(read_only), statement]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        yield process.stdout.readline() == "open\n"
        process.kill()


@pytest.fixture
def warehouse(empty_warehouse, tmp_path):
    path = tmp_path / "the records" / "results.duckdb"
    path.parent.mkdir()
    shutil.copy(empty_warehouse, path)
    add_row(path, 1)
    return path


def test_changes_add_up_and_leave_no_draft(warehouse):
    add_row(warehouse, 2)
    assert rows(warehouse) == [1, 2]
    assert not list(warehouse.parent.glob("*.draft"))


def test_a_new_warehouse_is_the_same_whatever_the_cache_holds(tmp_path, monkeypatch):
    kept, made = tmp_path / "kept", []
    monkeypatch.setattr("planner.warehouse.publishing.cache_file", lambda *_: kept)
    for state in ("missing", "whole", "damaged"):
        if state == "damaged":
            kept.write_bytes(kept.read_bytes()[:-1])
        with publishing(tmp_path / f"{state}.duckdb") as draft:
            made.append(data_dictionary(draft.connection).rows())
    assert made[0] == made[1] == made[2] != []


def test_a_copy_that_the_kernel_gives_up_is_finished(warehouse, monkeypatch):
    def only_the_start(source, target, _count, offset):
        if offset:
            raise OSError("not across these file systems")
        return os.write(target, os.pread(source, 5000, 0))

    monkeypatch.setattr(os, "copy_file_range", only_the_start, raising=False)
    add_row(warehouse, 2)
    assert rows(warehouse) == [1, 2]


def test_an_error_publishes_nothing(warehouse):
    before = warehouse.read_bytes()
    with pytest.raises(duckdb.CatalogException), publishing(warehouse) as draft:
        draft.connection.execute("delete from notes; select * from no_such_table")
    assert warehouse.read_bytes() == before


def test_a_viewer_does_not_block_publishing(warehouse):
    with other_program(warehouse, read_only=True) as is_open:
        assert is_open
        add_row(warehouse, 2)
    assert rows(warehouse) == [1, 2]


def test_while_we_work_viewers_may_come_and_writers_may_not(warehouse):
    with publishing(warehouse) as draft:
        draft.start_over()
        open_warehouse(warehouse).close()
        with other_program(warehouse, read_only=True) as is_open:
            assert is_open
        with other_program(warehouse, read_only=False) as is_open:
            assert not is_open
        with pytest.raises(PlannerError, match="Another planner command"):
            add_row(warehouse, 2)


@pytest.mark.parametrize("statement", ["select 1", "insert into notes values (5)"])
def test_another_writer_is_named_and_loses_nothing_even_if_it_crashes(warehouse, statement):
    with other_program(warehouse, read_only=False, statement=statement) as is_open:
        assert is_open
        with pytest.raises(PlannerError, match="open for writing"):
            add_row(warehouse, 2)
    add_row(warehouse, 3)
    assert rows(warehouse) == ([1, 3, 5] if "insert" in statement else [1, 3])


@pytest.mark.parametrize("first", [open_warehouse, publishing])
def test_a_log_that_only_a_writer_can_replay_is_taken_in(warehouse, first):
    statement = "create table mine as select 42 as a; create index by_a on mine (a)"
    with other_program(warehouse, read_only=False, statement=statement) as is_open:
        assert is_open
    with first(warehouse):
        pass
    with open_warehouse(warehouse) as connection:
        assert connection.execute("from mine").fetchall() == [(42,)]


def test_the_log_of_a_file_that_is_not_ours_is_left_alone(tmp_path):
    path = tmp_path / "other.duckdb"
    with other_program(path, read_only=False, statement="create table theirs (a int)"):
        pass
    with pytest.raises(InputError, match="not a wildfire-planner warehouse"):
        add_row(path, 1)
    assert path.with_suffix(".duckdb.wal").exists()


@pytest.mark.parametrize("is_planner", [True, False])
def test_a_writer_waits_its_turn_for_as_long_as_it_is_told(warehouse, is_planner):
    is_held, is_wanted = threading.Event(), threading.Event()

    def hold():
        with publishing(warehouse) if is_planner else other_program(warehouse, read_only=False):
            is_held.set()
            is_wanted.wait(60)

    threading.Thread(target=hold).start()
    is_held.wait(60)
    with waiting(0.3), pytest.raises(PlannerError, match="--wait"):
        add_row(warehouse, 2)
    with waiting(60, lambda _: is_wanted.set()):
        add_row(warehouse, 3)
    assert rows(warehouse) == [1, 3]


def test_a_backup_is_advised_only_for_a_damaged_file(warehouse):
    with duckdb.connect(warehouse, read_only=True), pytest.raises(InputError) as refusal:
        connect(warehouse)
    assert "Restore" not in str(refusal.value)
    whole = warehouse.read_bytes()
    for damaged in (whole[:5000], whole[:13000], whole[:12288] + bytes(len(whole) - 12288)):
        warehouse.write_bytes(damaged)
        assert "Restore" in planner("verify", "--warehouse", warehouse, status=2).err
        with pytest.raises(InputError, match="Restore"):
            add_row(warehouse, 2)


def test_a_file_named_like_a_schema_is_warned_of(warehouse):
    for path, count in ((warehouse, 1), (warehouse.with_stem("plans"), 0)):
        said = []
        with publishing(path) as draft:
            run = start_run(draft)
            run.progress = said.append
            run.finish()
        assert sum("Rename the file" in line for line in said) == count


def test_a_file_created_meanwhile_is_not_replaced(tmp_path):
    path = tmp_path / "new.duckdb"
    with pytest.raises(PlannerError, match="changed"), publishing(path):
        path.write_text("someone else's")
    assert path.read_text() == "someone else's"


def test_a_link_and_permissions_survive(warehouse, tmp_path):
    warehouse.chmod(0o640)
    link = tmp_path / "link.duckdb"
    link.symlink_to(warehouse)
    add_row(link, 2)
    assert link.is_symlink()
    assert rows(warehouse) == [1, 2]
    assert warehouse.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("update meta.warehouse set format_version = 999", "newer release"),
        ("drop schema meta cascade", "not a wildfire-planner warehouse"),
        (
            "drop schema meta cascade; drop schema results cascade; drop table notes;"
            "drop schema shared cascade; create macro twice(x) as 2 * x",
            "not a wildfire-planner warehouse",
        ),
        (None, "not a DuckDB file"),
    ],
)
def test_a_file_that_we_cannot_read_is_refused_untouched(warehouse, statement, message):
    if statement:
        with duckdb.connect(warehouse) as connection:
            connection.execute(statement)
    else:
        warehouse.write_text("circuit_id,customers\n1,2\n")
    before = warehouse.read_bytes()
    with pytest.raises(InputError, match=message):
        add_row(warehouse, 2)
    assert warehouse.read_bytes() == before


@pytest.mark.skipif(getattr(os, "geteuid", lambda: 1)() != 0, reason="only root can give it away")
def test_a_run_by_root_leaves_the_file_to_its_owner(warehouse):
    os.chown(warehouse, 1234, 4321)
    add_row(warehouse, 2)
    assert (warehouse.stat().st_uid, warehouse.stat().st_gid) == (1234, 4321)


def test_an_index_in_the_way_is_explained(warehouse):
    with publishing(warehouse) as draft:
        draft.connection.execute("create table wide (a int, b int); create index mine on wide (b)")
    with pytest.raises(PlannerError, match="own indexes"), publishing(warehouse) as draft:
        draft.connection.execute("alter table wide rename column a to c")
