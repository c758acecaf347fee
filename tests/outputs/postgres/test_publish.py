import math
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import UTC, date, datetime
from decimal import Decimal

import duckdb
import psycopg
import pytest

import planner as api
from planner.warehouse.publishing import publishing
from tests.driving import planner, query
from tests.killing import killed_afterwards
from tests.postgres import PASSWORD, ask, free_port

BOTH = "select (select max(version) from reporting.a), (select max(version) from reporting.b)"


@pytest.fixture
def url(postgres):
    return postgres.new_database()


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    path = tmp_path_factory.mktemp("blank") / "warehouse.duckdb"
    with publishing(path):
        pass
    return path.read_bytes()


@pytest.fixture
def warehouse(blank, tmp_path):
    """Two small reporting tables, of which only `a` has a key."""
    path = tmp_path / "warehouse.duckdb"
    path.write_bytes(blank)
    change(
        path,
        "create schema reporting;"
        "create table reporting.a as select range::varchar as a_key, 1 as version from range(3);"
        "create view reporting.b as select version from reporting.a",
    )
    return path


@pytest.fixture
def published(warehouse, url):
    """Version 1 is on the server, and version 2 in the warehouse."""
    api.publish(url, warehouse=warehouse)
    change(warehouse, "update reporting.a set version = 2")
    return warehouse


def change(warehouse, sql):
    with duckdb.connect(warehouse) as connection:
        connection.execute(sql)


def between_tables(action):
    return lambda message: action() if message == "Copying b" else None


def test_every_view_arrives_with_its_rows_key_and_comments(small_warehouse, url):
    printed = planner("publish", url, "--warehouse", small_warehouse)
    assert PASSWORD not in printed.out + printed.err
    views = "select view_name, comment from duckdb_views() where schema_name = 'reporting'"
    assert len(query(small_warehouse, views)) >= 4
    for view, comment in query(small_warehouse, views):
        name = f"reporting.{view}"
        assert view in printed.out
        rows = query(small_warehouse, f"from {name} order by 1")
        assert ask(url, f"select * from {name} order by 1") == rows
        assert ask(url, f"select obj_description('{name}'::regclass)") == [(comment,)]
        columns = (
            "select column_name, comment from duckdb_columns() where schema_name = 'reporting'"
        )
        assert ask(
            url,
            "select attname, col_description(attrelid, attnum) from pg_attribute"
            f" where attrelid = '{name}'::regclass and attnum > 0 order by attnum",
        ) == query(small_warehouse, f"{columns} and table_name = ? order by column_index", view)
        keys = "select conkey from pg_constraint where contype = 'p'"
        assert ask(url, f"{keys} and conrelid = '{name}'::regclass") == [([1],)]


def test_values_keep_their_types_and_text_stays_text(warehouse, url):
    text = "007\t\\N\n\\.\r'\"; -- %s {0} é火"
    values = {
        "?::varchar": text,
        "''": "",
        "null::varchar": None,
        "0.1::double + 0.2::double": 0.1 + 0.2,
        "5e-324": 5e-324,
        "'-inf'::double": -math.inf,
        "12.50": Decimal("12.50"),
        "(2 ** 100)::hugeint": Decimal(2**100),
        "true": True,
        "date '2026-02-28'": date(2026, 2, 28),
        "timestamp '2026-02-28 01:02:03.000004'": datetime(2026, 2, 28, 1, 2, 3, 4),
        "timestamptz '2026-02-28 01:00:00-08'": datetime(2026, 2, 28, 9, tzinfo=UTC),
        "[1.5, 2.5]": "[1.5, 2.5]",
    }
    cells = ", ".join(f'{cell} as "%s {{{n}}}"""' for n, cell in enumerate(values))
    with duckdb.connect(warehouse) as connection:
        connection.execute(f'create table reporting."Odd; ""%" as select {cells}', [text])
        connection.execute("comment on table reporting.\"Odd; \"\"%\" is '100% ''\\'")
    for _ in range(2):
        api.publish(url, warehouse=warehouse, schema="My team")
    assert ask(url, 'table "My team"."Odd; ""%"') == [tuple(values.values())]
    assert ask(url, """select obj_description('"My team"."Odd; ""%"'::regclass)""") == [
        ("100% '\\",)
    ]


def test_readers_see_the_old_rows_or_the_new_and_never_wait(published, url):
    seen = []
    impatient = f"{url}?options=-c%20lock_timeout%3D1s"
    with psycopg.connect(url) as holding, psycopg.connect(url) as snapshot:
        holding.execute(BOTH)
        snapshot.execute("set transaction isolation level repeatable read; select 1")
        look = between_tables(lambda: seen.extend(ask(impatient, BOTH)))
        assert api.publish(impatient, warehouse=published, progress=look) == {"a": 3, "b": 3}
        assert seen == snapshot.execute(BOTH).fetchall() == [(1, 1)]
        assert holding.execute(BOTH).fetchall() == [(2, 2)]


def test_readers_keep_their_views_grants_and_references(postgres, published, url):
    ask(
        url,
        f"create role analyst login password '{PASSWORD}';"
        "grant usage on schema reporting to analyst; grant select on reporting.a to analyst;"
        "create view reporting.mine as select * from reporting.a;"
        "create table notes (a_key text references reporting.a on delete cascade);"
        "insert into notes values ('1');"
        "create table reporting.kept (like reporting.a including all);"
        "insert into reporting.kept table reporting.a",
    )
    change(published, "delete from reporting.a where a_key = '0'")
    change(published, "alter table reporting.a add column added date default '2026-01-01'")
    api.publish(url, warehouse=published)
    assert ask(url, "table reporting.mine order by 1") == [("1", 2), ("2", 2)]
    analyst = url.replace("//planner:", "//analyst:")
    assert ask(analyst, "select distinct added from reporting.a") == [(date(2026, 1, 1),)]
    assert ask(url, "table notes") == [("1",)]
    assert ask(url, "select count(*) from reporting.kept") == [(3,)]

    refused = planner("publish", analyst, "--warehouse", published, status=1)
    assert "Publish as the role that owns the tables" in refused.err


def test_what_the_warehouse_lost_is_emptied_and_a_key_follows_the_rows(published, url):
    change(published, "drop view reporting.b; alter table reporting.a drop column version")
    assert api.publish(url, warehouse=published) == {"a": 3, "b": 0}
    assert ask(url, BOTH) == [(None, None)]
    change(published, "insert into reporting.a values ('1'), (null)")
    api.publish(url, warehouse=published)
    assert ask(url, "select count(*) from reporting.a") == [(5,)]
    change(published, "create or replace table reporting.a as select 7 as a_key")
    api.publish(url, warehouse=published)
    assert ask(url, "select a_key from reporting.a") == [(7,)]
    with pytest.raises(psycopg.errors.UniqueViolation):
        ask(url, "insert into reporting.a (a_key) values (7)")


def test_a_server_that_goes_away_in_mid_publish_keeps_the_old_rows(postgres, published, url):
    with pytest.raises(api.PlannerError, match="The server went away") as raised:
        api.publish(url, warehouse=published, progress=between_tables(postgres.crash))
    postgres.start()
    assert PASSWORD not in "".join(traceback.format_exception(raised.value))
    assert ask(url, BOTH) == [(1, 1)]
    api.publish(url, warehouse=published)
    assert ask(url, BOTH) == [(2, 2)]


def test_a_command_that_is_killed_in_mid_publish_leaves_the_old_rows(published, url):
    with psycopg.connect(url) as obstacle:
        obstacle.execute("lock table reporting.b")
        with killed_afterwards("publish", url, "--warehouse", published) as process:
            assert any(b"Copying b" in line for line in process.stderr)
    assert ask(url, BOTH) == [(1, 1)]
    api.publish(url, warehouse=published)
    assert ask(url, BOTH) == [(2, 2)]


def test_two_publishers_take_turns(warehouse, url):
    later = []

    def start_another():
        later.append(pool.submit(api.publish, url, warehouse=warehouse))
        while not later[0].done() and not ask(url, "select 1 from pg_locks where not granted"):
            wait(later, 0.02)

    with ThreadPoolExecutor() as pool:
        first = api.publish(url, warehouse=warehouse, progress=between_tables(start_another))
    assert later[0].result() == first
    assert ask(url, "select count(*) from reporting.b") == [(3,)]


@pytest.mark.parametrize(
    ("here", "there", "status", "message"),
    [
        ("create view reporting.c as select chr(0) as name", "", 1, "Copying c failed"),
        ("create view reporting.c as select error('no')::int as n", "", 1, "cannot be read"),
        ("create view reporting.c as select 1", "create table reporting.c ()", 2, "did not make"),
        (f"create view reporting.{'c' * 64} as select 1", "", 2, "1 to 63 bytes"),
        ("drop schema reporting cascade", "", 2, "planner refresh"),
        (
            "create or replace view reporting.b as select 2.5 as version",
            "create view mine as table reporting.b",
            1,
            "A column changed its type",
        ),
    ],
)
def test_a_failure_leaves_the_old_rows(published, url, here, there, status, message):
    change(published, here)
    ask(url, there)
    assert message in planner("publish", url, "--warehouse", published, status=status).err
    assert ask(url, BOTH) == [(1, 1)]


@pytest.mark.parametrize(
    ("form", "status"),
    [
        ("postgresql://planner:hush-hush@127.0.0.1:{port}/postgres", 1),
        ("postgresql://planner@127.0.0.1:{port}/postgres?password=hush", 1),
        ("postgresql://planner:hush@127.0.0.1:{closed}/postgres", 1),
        ("postgresql://planner:hush%zz@127.0.0.1:{port}/postgres", 2),
        ("postgresql://planner:hush%ff@127.0.0.1:{port}/postgres", 2),
        ("postgresql://planner:a@hush@127.0.0.1:{port}/postgres", 2),
        ("postgresql://127.0.0.1:hush/a@127.0.0.1:{port}/postgres", 2),
        ("postgresql://127.0.0.1:hush/postgres", 2),
        ("mysql://planner:hush@127.0.0.1:{port}/postgres", 2),
    ],
)
def test_no_error_shows_the_password(postgres, warehouse, form, status):
    url = form.format(port=postgres.port, closed=free_port())
    printed = planner("publish", url, "--warehouse", warehouse, status=status)
    assert "hush" not in printed.out + printed.err


def test_the_password_may_come_from_the_environment_and_the_warehouse_is_untouched(
    warehouse, url, monkeypatch
):
    before = warehouse.read_bytes()
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    planner("publish", url.replace(f":{PASSWORD}", ""), "--warehouse", warehouse)
    assert ask(url, BOTH) == [(1, 1)]
    assert warehouse.read_bytes() == before


def test_without_the_extra_it_says_what_to_install(warehouse, url, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "[postgres]" in planner("publish", url, "--warehouse", warehouse, status=2).err
