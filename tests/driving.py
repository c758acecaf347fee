"""Using the product as a user does: its command, and SQL on its warehouse."""

import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import duckdb

from planner.cli import main


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str


def planner(*arguments, status=0):
    """Run the command in this process, and insist on its exit status, if one is given."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        found = main([str(a) for a in arguments])
    outcome = Outcome(found, *(each.buffer.getvalue().decode() for each in (out, err)))
    assert status in (None, outcome.status), outcome.err
    return outcome


def overrides(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def query(warehouse, sql, *parameters):
    with duckdb.connect(warehouse, read_only=True) as connection:
        return connection.execute(sql, parameters).fetchall()


def latest_metrics(warehouse, method):
    sql = "select metric, value from results.latest_metrics where method = ?"
    return dict(query(warehouse, sql, method))


def contents(warehouse, *schemas):
    """Each table's row count and a hash of its rows, whatever their order."""
    with duckdb.connect(warehouse, read_only=True) as connection:
        tables = connection.execute(
            "select schema_name || '.' || table_name from duckdb_tables() where schema_name in ?",
            [list(schemas)],
        ).fetchall()
        return {
            table: connection.execute(f"select count(*), sum(hash(t)) from {table} t").fetchone()
            for (table,) in tables
        }
