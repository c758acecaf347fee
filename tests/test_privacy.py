"""Nothing reaches the network. The fixture demo_warehouse holds a whole run to that."""

import duckdb

from planner.warehouse.connection import connect
from tests.offline import watched


def test_the_watch_notices_a_connection():
    assert watched("import socket; socket.getaddrinfo('127.0.0.1', 0)").returncode == 99


def test_the_watch_reaches_a_runs_second_process():
    done = watched(
        "from planner.common.worker import Worker\n"
        "with Worker() as worker: worker.submit(sys.audit, 'socket.connect').result()"
    )
    assert "status 99" in done.stderr


def test_duckdb_which_has_sockets_of_its_own_downloads_no_extension(tmp_path):
    setting = "select current_setting('autoinstall_known_extensions')"
    assert duckdb.connect().execute(setting).fetchall() == [(True,)]
    assert connect(tmp_path / "new.duckdb").execute(setting).fetchall() == [(False,)]
