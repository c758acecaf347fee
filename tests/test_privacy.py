"""Nothing reaches the network. The fixture demo_warehouse holds a whole run to that."""

import duckdb

from planner.warehouse.connection import connect
from tests.offline import watched


def test_the_watch_notices_a_connection():
    assert watched("import socket; socket.getaddrinfo('127.0.0.1', 0)").returncode == 99


def test_duckdb_which_has_sockets_of_its_own_downloads_no_extension(tmp_path):
    setting = "select current_setting('autoinstall_known_extensions')"
    assert duckdb.connect().execute(setting).fetchall() == [(True,)]
    assert connect(tmp_path / "new.duckdb").execute(setting).fetchall() == [(False,)]
