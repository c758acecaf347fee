import subprocess
import sys

import duckdb

from planner.studies.generated_utility import UtilitySize, write_utility
from planner.warehouse.connection import connect
from tests.driving import overrides

# An audit hook sees every use of Python's sockets, even one that a library would hush up.
WATCHED = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print("network use:", event, arguments, file=sys.stderr, flush=True)
        os._exit(99)

sys.addaudithook(watch)
"""


def watched(code, *arguments):
    command = [sys.executable, "-c", WATCHED + code, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_watch_notices_a_connection():
    assert watched("import socket; socket.getaddrinfo('127.0.0.1', 0)").returncode == 99


def test_a_whole_run_opens_no_connection(tmp_path):
    config = write_utility(tmp_path, UtilitySize(circuits=60, is_hourly=False))
    quick = overrides("solver.gap=0.05", "plan.frontier_slacks=[]")
    result = watched("from planner.cli import main; sys.exit(main())", "run", config, *quick)
    assert result.returncode == 0, result.stderr


def test_duckdb_which_has_sockets_of_its_own_downloads_no_extension(tmp_path):
    setting = "select current_setting('autoinstall_known_extensions')"
    assert duckdb.connect().execute(setting).fetchall() == [(True,)]
    assert connect(tmp_path / "new.duckdb").execute(setting).fetchall() == [(False,)]
