"""Killing a run, and checking what it leaves. scripts/kill_runs.py uses this too."""

import subprocess
import sys
from contextlib import contextmanager

import duckdb

from planner.warehouse.catalog import stored_tables
from tests.driving import query

ANALYSTS_WORK = """
    create schema if not exists analyst;
    create or replace table analyst.notes as select 'keep me' as note;
    create or replace view analyst.largest as select max(customers) from features.circuits;
"""
_LOGGING_EACH_STEP = """
import sys
from planner.cli import commands, main, progress
progress.Log.say = staticmethod(commands.warn)
sys.exit(main())
"""


def add_analysts_work(warehouse):
    with duckdb.connect(warehouse) as connection:
        connection.execute(ANALYSTS_WORK)


def record(warehouse, last_run):
    """A hash of every result up to a run, and the analyst's own table and view."""
    hashes = " union all ".join(
        f"select count(*), sum(hash(t)) from results.{table} t where run_id <= {last_run}"
        for table in stored_tables()
    )
    return query(warehouse, hashes), query(warehouse, "from analyst.notes, analyst.largest")


@contextmanager
def killed_afterwards(*arguments):
    """Start the command with each step logged, and kill it without warning when the block ends."""
    command = [sys.executable, "-c", _LOGGING_EACH_STEP, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()
